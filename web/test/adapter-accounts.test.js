// The adapters' accounts: chosen by the user, kept across a reload, revoked, and missing from the Ledger that is there.
import assert from "node:assert/strict";
import { test } from "node:test";
import { WalletContractV3R2 } from "@ton/ton";
import { ethereumProvider } from "../client/ethereum.js";
import { flowAuthorization } from "../client/flow.js";
import { BridgeError } from "../client/index.js";
import { tonWallet } from "../client/tonconnect.js";
import { asker, newStorage, nextEvent, startUser } from "./support/adapters.js";
import { startTapped } from "./support/emulator.js";
import { PATH, mail, to, wallet, walletAt } from "./support/ethereum.js";
import { FLOW_ADDRESS, envelope } from "./support/flow.js";
import { assertFlowSignature } from "./support/headline.js";
import { startBridge } from "./support/index.js";
import { someAddress } from "./support/ton.js";

const site = "https://dapp.example";
const SECOND = "44'/60'/1'/0/0";
const second = walletAt(SECOND);

/** A site with its storage, whose bridge has a tapped device. `opened` counts the calls of its source. */
async function visit(t, app, { scopes = [], allow } = {}) {
  const tap = await startTapped(t, app, { allow });
  const user = await startUser(tap.bridge);
  const page = {
    tap,
    user,
    storage: newStorage(),
    opened: 0,
    revoke: () => user.call("sites.revoke", { origin: site }),
    source() {
      page.opened++;
      return tap.bridge.connect({ scopes, as: site, onConsent: user.onConsent });
    },
  };
  return page;
}

function loadProvider({ source, storage }, options) {
  const provider = ethereumProvider(source, { storage, ...options });
  return { provider, ask: asker(provider) };
}

test("Ethereum: the user chooses, chooses again, and revokes", async (t) => {
  const page = await visit(t, "Ethereum");
  const { provider, ask } = loadProvider(page, { origin: site });
  assert.deepEqual([await ask("eth_accounts"), await ask("wallet_getPermissions"), page.opened], [[], [], 0]);
  page.user.answers.push({ accounts: [{ path: SECOND }] }, { accounts: [{ path: PATH }, { path: SECOND }] });
  assert.deepEqual(await ask("eth_requestAccounts"), [second.address]);
  assert.deepEqual(await ask("eth_requestAccounts"), [second.address], "nobody is asked twice");
  assert.equal(await ask("personal_sign", "a", second.address), await second.signMessage("a"));
  await assert.rejects(ask("personal_sign", "a", wallet.address), { code: 4100 });

  const both = [wallet.address, second.address];
  assert.deepEqual(await ask("wallet_requestPermissions", { eth_accounts: {} }), [
    { invoker: site, parentCapability: "eth_accounts", caveats: [{ type: "restrictReturnedAccounts", value: both }] },
  ]);
  await assert.rejects(ask("wallet_requestPermissions", { snap: {} }), { code: -32602 });
  await assert.rejects(ask("wallet_requestPermissions", { eth_accounts: {} }), { code: 4001 });
  assert.deepEqual(await ask("eth_accounts"), both, "a refusal leaves the choice as it was");

  const changed = nextEvent(provider, "accountsChanged");
  await page.user.call("sites.setAccounts", { origin: site, chain: "ethereum", accounts: [{ path: PATH }] });
  assert.deepEqual(await changed, [wallet.address]);
  await ask("wallet_revokePermissions", { eth_accounts: {} });
  assert.deepEqual([await ask("eth_accounts"), await page.user.call("sites.list")], [[], []]);
});

test("Ethereum: a second tab that asks while the chooser is open is told that a request is pending", async (t) => {
  const bridge = await startBridge(t);
  const first = await bridge.connect({ scopes: [], as: site, onConsent: () => {} });
  const pending = new Promise((resolve) => first.on("access.pending", resolve));
  first.account.request({ chain: "ethereum" }).catch(() => {});
  await pending;
  const { ask } = loadProvider({ source: () => bridge.connect({ scopes: [], as: site }), storage: newStorage() });
  await assert.rejects(ask("eth_requestAccounts"), { code: -32002, message: /already has a consent request/ });
});

test("Ethereum: the lookup's own options in place of the lookup are refused at once", () => {
  const clearSigning = { load() {}, sha224() {} };
  assert.throws(() => ethereumProvider(() => {}, { clearSigning }), /result of clearSigning\(\)/);
});

for (const [name, options] of Object.entries({
  "a chosen account": {},
  "the scope": { scopes: ["ethereum"] },
})) {
  async function connected(t) {
    const page = await visit(t, "Ethereum", options);
    page.user.answers.push(options.scopes ? {} : { accounts: [{ path: PATH }] });
    const first = loadProvider(page);
    await first.ask("eth_requestAccounts");
    return { page, ...first };
  }

  test(`Ethereum with ${name}: a reload needs no device and no user, and every tab hears of a revocation`, async (t) => {
    const { page, provider, ask } = await connected(t);
    await ask("wallet_switchEthereumChain", { chainId: "0x89" });
    page.tap.commands.length = 0;
    const reloaded = loadProvider(page);
    assert.deepEqual(await reloaded.ask("eth_accounts"), [wallet.address]);
    assert.deepEqual([await reloaded.ask("eth_chainId"), page.opened, page.tap.commands], ["0x89", 1, []]);
    assert.equal(await loadProvider(page, { chainIds: [10] }).ask("eth_chainId"), "0xa");
    assert.deepEqual(await loadProvider(page, { paths: [SECOND] }).ask("eth_accounts"), []);
    assert.equal(await loadProvider(page).ask("personal_sign", "a", wallet.address), await wallet.signMessage("a"));

    const heard = [provider, reloaded.provider].map((tab) => nextEvent(tab, "accountsChanged"));
    await page.revoke();
    assert.deepEqual(await Promise.all(heard), [[], []]);
    assert.deepEqual([await ask("eth_accounts"), await reloaded.ask("eth_accounts")], [[], []]);
  });

  test(`Ethereum with ${name}: a revocation while the page was closed is noticed, and a stopped bridge is none`, async (t) => {
    const { page } = await connected(t);
    const saved = [...page.storage.items];
    function reopen() {
      const storage = newStorage();
      for (const item of saved) storage.setItem(...item);
      return loadProvider({ source: page.source, storage });
    }
    await page.revoke();
    const { provider, ask } = reopen();
    const [heard] = await Promise.all([nextEvent(provider, "accountsChanged"), ask("eth_accounts")]);
    assert.deepEqual([heard, await ask("eth_accounts"), page.user.questions.length], [[], [], 1]);
    await page.tap.bridge.stop();
    assert.deepEqual(await reopen().ask("eth_accounts"), [wallet.address]);
  });
}

test("Ethereum: storage that is garbled or barred costs only the restore", async (t) => {
  const page = await visit(t, "Ethereum", { allow: [site] });
  const barred = () => assert.fail("The user bars this site's data.");
  for (const getItem of [barred, () => "{", () => '{"keys":[null]}', () => '"0xzz"']) {
    const { ask } = loadProvider({ ...page, storage: { getItem, setItem: barred, removeItem: barred } });
    assert.deepEqual([await ask("eth_accounts"), await ask("eth_chainId")], [[], "0x1"]);
    assert.deepEqual(await ask("eth_requestAccounts"), [wallet.address]);
  }
});

/** Makes the stored account one of another Ledger, as if that had been plugged in when the site connected. */
function replaceIn(storage, own, other) {
  for (const [key, value] of storage.items) storage.setItem(key, value.replace(own, other));
}

test("Ethereum: another Ledger is noticed before its prompt", async (t) => {
  const page = await visit(t, "Ethereum", { allow: [site] });
  for (const request of [
    ["personal_sign", "a", to],
    ["eth_signTypedData_v4", to, mail],
    ["eth_signTransaction", { from: to, to, nonce: 0, gas: 21000, gasPrice: 1 }],
  ]) {
    await loadProvider(page).ask("eth_requestAccounts");
    replaceIn(page.storage, wallet.address, to);
    await assert.rejects(loadProvider(page).ask(...request), {
      code: 4100,
      data: { kind: "wrong-account", status: undefined },
    });
  }
  assert.deepEqual(
    page.tap.commands.filter((command) => /^e0(04|08|0c|1a)/.test(command)),
    [],
  );
});

const tonAddress = (network) => ({ items: [{ name: "ton_addr", network }] });
const TON_PATH = "44'/607'/0'/0'/0'/0'";
const TON_TEST_PATH = "44'/607'/1'/0'/0'/0'";

function loadTon({ source, storage }, options) {
  const sent = [];
  const broadcast = (message, network) => sent.push(network);
  const ton = tonWallet(source, { storage, getSeqno: () => 4, broadcast, ...options });
  function send(amount = "1") {
    const messages = [{ address: someAddress(1).toRawString(), amount }];
    return ton.send({ id: "1", method: "sendTransaction", params: [JSON.stringify({ messages })] });
  }
  return { ton, send, sent };
}

test("TON: the user's wallet signs in, is restored with no device, sends, and hears of a revocation", async (t) => {
  const page = await visit(t, "TON");
  page.user.answers.push({ accounts: [{ path: TON_PATH, wallet: "v3R2" }] });
  const { payload } = await loadTon(page).ton.connect(2, {
    items: [{ name: "ton_addr" }, { name: "ton_proof", payload: "n" }],
  });
  const [item, { proof }] = payload.items;
  const contract = WalletContractV3R2.create({ workchain: 0, publicKey: Buffer.from(item.publicKey, "hex") });
  assert.deepEqual([item.address, proof.domain.value], [contract.address.toRawString(), "dapp.example"]);

  page.tap.commands.length = 0;
  const { ton } = loadTon(page);
  assert.deepEqual([(await ton.restoreConnection()).payload.items, page.opened, page.tap.commands], [[item], 1, []]);
  const sender = loadTon(page);
  await sender.send();
  assert.deepEqual(sender.sent, [{ testnet: false }]);

  const heard = new Promise((resolve) => ton.listen(resolve));
  await page.revoke();
  assert.equal((await heard).event, "disconnect");
  assert.equal((await loadTon(page).ton.restoreConnection()).payload.code, 100);
});

test("TON: the user chooses again after a disconnect, or for another network", async (t) => {
  const page = await visit(t, "TON");
  const [mainnet, testnet] = [
    { accounts: [{ path: TON_PATH }] },
    { accounts: [{ path: TON_TEST_PATH, testnet: true }] },
  ];
  page.user.answers.push(mainnet, mainnet, testnet);
  const { ton, send, sent } = loadTon(page);
  assert.equal((await ton.connect(2, tonAddress())).payload.items[0].network, "-239");
  assert.match((await ton.connect(2, tonAddress("-3"))).payload.message, /network .* choose another/);
  assert.equal((await ton.connect(2, tonAddress("-3"))).payload.items[0].network, "-3");
  await send();
  assert.deepEqual(sent, [{ testnet: true }]);
  ton.disconnect();
  assert.equal((await ton.connect(2, tonAddress())).payload.code, 300);
  assert.equal(page.user.questions.length, 4);
});

test("TON: an unconfirmed seqno is not signed again after a reload, nor for another site", async (t) => {
  const page = await visit(t, "TON", { allow: [site] });
  const first = loadTon(page);
  const other = loadTon({ ...page, storage: newStorage() }, { sharedStorage: page.storage });
  for (const { ton } of [first, other]) await ton.connect(2, tonAddress());
  for (const amount of [1.5, 2 ** 53]) assert.match((await first.send(amount)).error.message, /amount/);
  const [sent, refused] = await Promise.all([first.send(), other.send()]);
  assert.deepEqual([typeof sent.result, other.sent], ["string", []]);
  assert.match(refused.error.message, /not confirmed yet/);
  assert.match((await loadTon(page).send()).error.message, /not confirmed yet/);
  assert.ok((await loadTon(page, { getSeqno: () => 5 }).send()).result);
});

test("TON: a Ledger that is swapped at the last moment is noticed before its prompt", async (t) => {
  const page = await visit(t, "TON", { allow: [site] });
  function getSeqno() {
    page.tap.intercept = (command) => command.startsWith("e005") && `${"11".repeat(32)}9000`;
    return 4;
  }
  const { ton, send } = loadTon(page, { getSeqno });
  await ton.connect(2, tonAddress());
  assert.ok((await send()).error);
  assert.deepEqual(
    page.tap.commands.filter((command) => command.startsWith("e006")),
    [],
  );
});

test("Flow: the user's account and key sign, after one question for all of FCL's roles", async (t) => {
  const page = await visit(t, "Flow");
  const path = "44'/539'/2'/0/0";
  page.user.answers.push({ accounts: [{ address: FLOW_ADDRESS, keyId: 3, path }] });
  const ledger = await page.source();
  const authorization = flowAuthorization(ledger);
  const [payer] = await Promise.all([authorization({}), authorization({})]);
  const { addr, keyId, signature } = await payer.signingFunction({ message: envelope });
  assert.deepEqual([addr, keyId, page.user.questions.length], [FLOW_ADDRESS, 3, 1]);
  assertFlowSignature({ signature, ...(await page.user.call("flow.getPublicKey", { path })) }, envelope.slice(64));

  assert.equal((await flowAuthorization(ledger, { address: `0x${FLOW_ADDRESS}` })({})).keyId, 3);
  for (const other of [{ address: "1654653399040a61" }, { keyId: 0 }]) {
    await assert.rejects(flowAuthorization(ledger, other)({}), { kind: "not-permitted" });
  }
});

test("Flow: another Ledger does not sign for a given key, or for the slot that was read", async (t) => {
  const ledger = await (await startBridge(t)).connect();
  const { publicKey } = await ledger.flow.getPublicKey({ path: "44'/539'/9'/0/0" });
  const states = [];
  const onProgress = (state) => states.push(state);
  await ledger.flow.setSlot({ slot: 0, address: FLOW_ADDRESS });
  const earlierLedger = { ...ledger, flow: { ...ledger.flow, getPublicKey: async () => ({ publicKey }) } };
  for (const authorization of [
    flowAuthorization(ledger, { address: FLOW_ADDRESS, publicKey, onProgress }),
    flowAuthorization(earlierLedger, { onProgress }),
  ]) {
    await assert.rejects((await authorization({})).signingFunction({ message: envelope }), { kind: "wrong-account" });
  }
  assert.ok(!states.includes("confirm"));

  const own = await ledger.flow.getPublicKey();
  for (const spelled of [`0x${own.publicKey.toUpperCase()}`, `04${own.publicKey}`]) {
    const { signingFunction } = await flowAuthorization(ledger, { address: FLOW_ADDRESS, publicKey: spelled })({});
    assertFlowSignature({ ...(await signingFunction({ message: envelope })), ...own }, envelope.slice(64));
  }
});

test("Flow: a page that asked for the scope is refused after a revocation, and not given a chooser", async (t) => {
  const page = await visit(t, "Flow", { scopes: ["flow"], allow: [site] });
  const ledger = await page.source();
  await page.revoke();
  const { signingFunction } = await flowAuthorization(ledger, { address: FLOW_ADDRESS })({});
  await assert.rejects(signingFunction({ message: envelope }), { kind: "not-permitted" });
  assert.deepEqual(page.user.questions, []);
});

test("the adapters still sign through a bridge that knows no accounts and no expected keys", async (t) => {
  const ledger = await (await startBridge(t)).connect();
  async function call(method, params, options) {
    if (method.startsWith("account.")) throw new BridgeError("invalid-request", `There is no method "${method}".`);
    const unknown = ["from", "publicKey"].find((name) => params[name] !== undefined);
    if (unknown) throw new BridgeError("invalid-request", `The parameter "${unknown}" is unknown. The known ones are…`);
    return ledger.call(method, params, options);
  }
  const page = { source: { ...ledger, call }, storage: newStorage() };
  const { ask } = loadProvider(page);
  assert.equal(await ask("personal_sign", "a", ...(await ask("eth_requestAccounts"))), await wallet.signMessage("a"));
  const { ton, send } = loadTon(page);
  await ton.connect(2, tonAddress());
  assert.ok((await send()).result);
  const { signingFunction } = await flowAuthorization(page.source, {
    address: FLOW_ADDRESS,
    publicKey: "ab".repeat(64),
  })({});
  await assert.rejects(signingFunction({ message: envelope }), { kind: "wrong-account" }, "late, but it is noticed");
});
