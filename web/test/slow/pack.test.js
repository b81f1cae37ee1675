// The package as a dapp's author gets it: packed, installed in a new Vite and TypeScript project, and run in Chromium.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { ethereumAddress } from "../support/headline.js";
import { launchChromium, serveSite, startBridge, tempDir, webDir } from "../support/index.js";

function run(cwd, program, ...args) {
  const { status, stdout, stderr, error } = spawnSync(program, args, { cwd, encoding: "utf8" });
  assert.equal(status, 0, `${program} ${args.join(" ")}\n${error ?? stdout + stderr}`);
}

// The tools are the ones installed here, so that the test needs no registry.
const tool = (path) => join(webDir, "node_modules", path);

test("the packed package installs, type-checks, bundles and runs", async (t) => {
  const project = tempDir();
  cpSync(join(webDir, "test/slow/project"), project, { recursive: true });
  writeFileSync(join(project, "package.json"), JSON.stringify({ name: "dapp", private: true, type: "module" }));
  const { name, version, exports, dependencies } = JSON.parse(readFileSync(join(webDir, "package.json"), "utf8"));
  assert.equal(dependencies, undefined);
  const source = readFileSync(join(project, "main.ts"), "utf8");
  for (const entry of Object.keys(exports))
    assert.ok(source.includes(`from "${name}${entry.slice(1)}"`), `main.ts uses ${entry}`);

  const offline = ["--offline", "--no-audit", "--no-fund", "--no-update-notifier"];
  run(webDir, "npm", "pack", "--pack-destination", project, ...offline);
  run(project, "npm", "install", `./${name}-${version}.tgz`, ...offline);
  run(project, process.execPath, tool("typescript/bin/tsc"));
  run(project, process.execPath, tool("typescript/bin/tsc"), "--module", "nodenext", "--moduleResolution", "nodenext");
  run(project, process.execPath, tool("vite/bin/vite.js"), "build");

  const browser = await launchChromium(t);
  if (!browser) return;
  const site = await serveSite(t, { root: join(project, "dist") });
  const bridge = await startBridge(t, { allow: [site.origin] });
  const page = await browser.newPage();
  await page.goto(`${site.origin}/index.html#${bridge.url}`);
  assert.equal(await page.locator("output:not(:empty)").textContent(), ethereumAddress);
});
