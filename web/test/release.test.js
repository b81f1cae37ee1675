// The released client against today's bridge.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { asker, fakeNode, newStorage, startUser } from "./support/adapters.js";
import { mail, to, wallet } from "./support/ethereum.js";
import { FLOW_ADDRESS, envelope } from "./support/flow.js";
import { assertFlowSignature, assertProof } from "./support/headline.js";
import { startBridge, tempDir, webDir } from "./support/index.js";
import { someAddress } from "./support/ton.js";

const RELEASE = "a613c83";
const site = "https://dapp.example";

const git = (...args) => spawnSync("git", args, { cwd: webDir, encoding: "utf8" });

/** Returns a function that imports a module of the release. Without its commit, t is skipped, or fails where CI is set. */
function checkOutRelease(t) {
  const client = `${RELEASE}:web/client`;
  const { status, stdout } = git("ls-tree", "--full-tree", "--name-only", client);
  if (status !== 0) {
    const cause = `the release's commit ${RELEASE} is not in git's history here; a shallow clone needs git fetch --unshallow`;
    assert.ok(!process.env.CI, `CI may not skip this test, but ${cause}.`);
    return t.skip(cause);
  }
  const dir = tempDir();
  writeFileSync(join(dir, "package.json"), '{"type": "module"}');
  for (const file of stdout.trim().split("\n")) writeFileSync(join(dir, file), git("show", `${client}/${file}`).stdout);
  return (file) => import(pathToFileURL(join(dir, file)));
}

test(`the client of release ${RELEASE}`, async (t) => {
  const released = checkOutRelease(t);
  if (!released) return;
  const { connect } = await released("index.js");
  const bridge = await startBridge(t);
  const user = await startUser(bridge);
  globalThis.open = (url) => user.onConsent({ url });
  t.after(() => delete globalThis.open);
  user.answers.push({});
  const scopes = ["ton", "ethereum", "flow", "iota", "raw"];
  const ledger = await connect({ scopes, url: `${bridge.url}#${site}`, allowSimulated: true });
  t.after(() => ledger.close());

  await t.test("makes typed calls, and gets errors by kind", async () => {
    const { address, proof } = await ledger.ton.signProof({ payload: "nonce" });
    assertProof({ address, ...proof }, "dapp.example", "nonce");
    assert.match((await ledger.iota.getAddress({ index: 0 })).address, /^[A-Z9]{81}$/);
    await assert.rejects(ledger.ton.signProof({ payload: "p", domain: "bank.example" }), { kind: "not-permitted" });
    await assert.rejects(ledger.ethereum.getAddress({ path: "x" }), { kind: "invalid-request" });
  });

  await t.test("signs and sends through its Ethereum provider", async () => {
    const { ethereumProvider } = await released("ethereum.js");
    const { rpc, sent } = fakeNode();
    const ask = asker(ethereumProvider(ledger, { rpc }));
    assert.deepEqual(await ask("eth_requestAccounts"), [wallet.address]);
    assert.equal(await ask("personal_sign", "hello", wallet.address), await wallet.signMessage("hello"));
    const message = { ...mail.message, stamp: String(mail.message.stamp) };
    assert.equal(
      await ask("eth_signTypedData_v4", wallet.address, { ...mail, message }),
      await wallet.signTypedData(mail.domain, mail.types, message),
    );
    await ask("eth_sendTransaction", { to, value: "0x1" });
    assert.deepEqual([sent[0].from, sent[0].to], [wallet.address, to]);
  });

  await t.test("sends through its TON Connect wallet, whose stored account today's wallet restores", async () => {
    const sent = [];
    const options = { storage: newStorage(), getSeqno: () => 1, broadcast: (message) => sent.push(message) };
    (await released("tonconnect.js")).injectTonWallet(ledger, options);
    const { tonconnect } = globalThis.apdubridge;
    const { payload } = await tonconnect.connect(2, { items: [{ name: "ton_addr" }] });
    const params = [JSON.stringify({ messages: [{ address: someAddress(1).toString(), amount: "1" }] })];
    assert.deepEqual(await tonconnect.send({ id: "1", method: "sendTransaction", params }), {
      id: "1",
      result: sent[0],
    });
    const { tonWallet } = await import("../client/tonconnect.js");
    assert.deepEqual((await tonWallet(assert.fail, options).restoreConnection()).payload.items, payload.items);
  });

  await t.test("signs through its Flow authorization", async () => {
    const { flowAuthorization } = await released("flow.js");
    const { signingFunction } = await flowAuthorization(ledger, { address: FLOW_ADDRESS })({});
    const { signature } = await signingFunction({ message: envelope });
    assertFlowSignature({ signature, ...(await ledger.flow.getPublicKey()) }, envelope.slice(64));
  });

  await t.test("exchanges APDUs through its transport", async () => {
    const { ledgerTransport } = await released("transport.js");
    await ledger.device.openApp({ name: "Ethereum" });
    assert.match((await ledgerTransport(ledger).send(0xb0, 1, 0, 0)).toString("latin1"), /Ethereum/);
  });

  await t.test("is refused after a revocation, and bears the notification that it does not know", async () => {
    await user.call("sites.revoke", { origin: site });
    await assert.rejects(ledger.ton.getAddress(), { kind: "not-permitted" });
    assert.deepEqual((await ledger.bridge.info()).scopes, []);
  });
});
