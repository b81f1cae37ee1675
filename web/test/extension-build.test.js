// The folder that `make extension` writes.
import assert from "node:assert/strict";
import { readFileSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { buildExtension } from "../extension/build.js";
import { tempDir, webDir } from "./support/index.js";

test("the built extension", async (t) => {
  const folder = tempDir();
  await buildExtension(folder, "1.2.4-dev.7.gabc1234");
  const read = (name) => JSON.parse(readFileSync(join(folder, name), "utf8"));
  const sizeOf = (name) => statSync(join(folder, name)).size;

  await t.test("puts at most 12 kB of script into a page", (t) => {
    const size = sizeOf("page.js") + sizeOf("relay.js");
    t.diagnostic(`${size} bytes`);
    assert.ok(size <= 12_000, `${size} bytes`);
  });

  await t.test("keeps the token data out of its scripts", () => {
    assert.ok(sizeOf("background.js") < sizeOf("tokens/evm/1/erc20-signatures.json") / 2);
    assert.ok(sizeOf("tokens/eip712_v2.json") > 0);
  });

  await t.test("carries the licences of the code and data in it", () => {
    for (const name of ["@noble/hashes/LICENSE", "@ledgerhq/cryptoassets/LICENSE.txt"]) {
      assert.deepEqual(readFileSync(join(folder, "licenses", name)), readFileSync(join(webDir, "node_modules", name)));
    }
    assert.ok(sizeOf("LICENSE") > 0);
  });

  await t.test("has no address in its scripts but the bridge, TON Center and the name of SVG", () => {
    const scripts = readdirSync(folder, { recursive: true }).filter((name) => /\.(js|html|css)$/.test(name));
    const code = scripts.map((name) => readFileSync(join(folder, name), "utf8")).join("\n");
    const hosts = new Set(code.match(/(?<=\b(https?|wss?):\/\/)[\w.-]+\.\w+/g));
    assert.deepEqual([...hosts].sort(), ["127.0.0.1", "testnet.toncenter.com", "toncenter.com", "www.w3.org"]);
  });

  await t.test("runs no remote code, and offers pages none of its files", () => {
    const manifest = read("manifest.json");
    assert.match(manifest.content_security_policy.extension_pages, /^script-src 'self';/);
    assert.deepEqual([manifest.web_accessible_resources, manifest.externally_connectable], [undefined, undefined]);
    assert.equal(manifest.version, "1.2.4");
  });

  await t.test("has an https node for each of its chains, and refuses a simulated device", () => {
    const { ethereumNodes, tonNode, allowSimulated } = read("defaults.json");
    assert.deepEqual(Object.keys(ethereumNodes).map(Number), [1, 10, 56, 137, 8453, 42161, 11155111]);
    for (const node of [...Object.values(ethereumNodes), tonNode]) assert.match(node, /^https:/);
    assert.equal(allowSimulated, false);
  });
});
