import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { test } from "node:test";
import { buildExtension } from "../../extension/build.js";
import { tempDir, webDir } from "../support/index.js";

test("Mozilla's linter finds no error in the extension", async () => {
  const folder = tempDir();
  await buildExtension(folder);
  const program = join(webDir, "node_modules/web-ext/bin/web-ext.js");
  const { stdout } = spawnSync(process.execPath, [program, "lint", "--source-dir", folder, "--output", "json"], {
    encoding: "utf8",
    env: { ...process.env, NO_UPDATE_NOTIFIER: "1" },
  });
  const { errors, warnings } = JSON.parse(stdout);
  assert.deepEqual(errors, []);
  // The manifest has Chromium's keys too, which draws a warning. The scripts must draw none.
  assert.deepEqual(
    warnings.filter(({ file }) => file !== "manifest.json"),
    [],
  );
});
