// Keeps the client's methods and types in step with the bridge's method table, which Go keeps in methods.json.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { startBridge, tempDir, webDir } from "./support/index.js";

const table = JSON.parse(readFileSync(join(webDir, "../bridge/testdata/methods.json"), "utf8"));
const methods = table.filter(({ scope }) => scope !== "own-page");

test("the client has a function for every method, and no others", async (t) => {
  const ledger = await (await startBridge(t)).connect();
  const offered = Object.entries(ledger).flatMap(([group, calls]) =>
    Object.keys(calls).map((name) => `${group}.${name}`),
  );
  assert.deepEqual(offered.sort(), methods.map(({ name }) => name).sort());
});

test("types.ts has every method, with the same parameters (optional alike) and result fields", () => {
  const union = (names) => names.map((name) => JSON.stringify(name)).join(" | ") || "never";
  const marked = (fields) => union(fields.map(({ name, optional }) => (optional ? `${name}?` : name)));
  // A difference becomes a compile error that names the method and the field.
  const same = (label, typed, go) =>
    `none<\`${label}: only types.ts has \${Exclude<${typed}, ${go}>}\` | \`${label}: only Go has \${Exclude<${go}, ${typed}>}\`>();`;
  const dir = tempDir();
  writeFileSync(
    join(dir, "check.mts"),
    [
      `import type { Methods, Params, Result } from ${JSON.stringify(join(webDir, "client/types.js"))};`,
      "type Row<T> = T extends readonly (infer R)[] ? R : NonNullable<T>;",
      "type Fields<T> = { [K in keyof T & string]-?: {} extends Pick<T, K> ? `${K}?` : K }[keyof T & string];",
      "declare function none<T extends never>(): void;",
      same("methods", "keyof Methods", union(methods.map(({ name }) => name))),
      ...methods.flatMap(({ name, params, result }) => [
        same(`${name} parameters`, `Fields<Params<"${name}">>`, marked(params)),
        same(`${name} result`, `keyof Row<Result<"${name}">> & string`, union(result)),
      ]),
    ].join("\n"),
  );
  writeFileSync(
    join(dir, "tsconfig.json"),
    JSON.stringify({ extends: join(webDir, "tsconfig.json"), compilerOptions: { types: [] }, include: ["check.mts"] }),
  );
  const tsc = spawnSync(
    process.execPath,
    [join(webDir, "node_modules/typescript/bin/tsc"), "-p", dir, "--noErrorTruncation"],
    { encoding: "utf8" },
  );
  assert.equal(tsc.status, 0, tsc.stdout + tsc.stderr);
});
