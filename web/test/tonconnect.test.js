// The TON Connect adapter under the real SDK, with the example's backend as the judge of proofs.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Address, beginCell, comment, toNano } from "@ton/core";
import { BridgeError } from "../client/index.js";
import { injectTonWallet } from "../client/tonconnect.js";
import { verifySignIn } from "../examples/ton-sign-in/verify.js";
import { newStorage } from "./support/adapters.js";
import { assertProof } from "./support/headline.js";
import { startBridge } from "./support/index.js";
import { boc, fundedChain, someAddress } from "./support/ton.js";

// The SDK looks for wallets in the window that it finds when it loads.
globalThis.window = { addEventListener() {}, dispatchEvent() {}, location: new URL("https://dapp.example") };
const sdks = { 3.4: await import("tonconnect-sdk-3.4"), newest: await import("@tonconnect/sdk") };
for (const level of ["debug", "warn", "error"]) console[level] = () => {}; // it logs every message

const site = "https://dapp.example";
const owner = Address.parse("UQDWey_FGPhd3phmerdVXi-zUIujfyO4-29y_VT1yD0meY1n");
const alice = someAddress(1);
const message = { address: alice.toString({ bounceable: false }), amount: "1000000000" };
const now = () => Math.floor(Date.now() / 1000);
const order = (more) => ({ validUntil: now() + 60, messages: [message], ...more });

/** Loads a page: the wallet, then the SDK. `calls` lists what the wallet asks of the bridge. */
function loadPage(sdk, bridge, { origin = site, storage = newStorage(), intercept, ...options } = {}) {
  const calls = [];
  async function source() {
    const ledger = await bridge.connect({ scopes: ["ton"], as: origin });
    return {
      close: ledger.close,
      call: async (...args) => {
        calls.push(args[0]);
        return intercept?.(...args) ?? ledger.call(...args);
      },
    };
  }
  const wallet = injectTonWallet(source, { storage, ...options });
  const walletsListSource = `data:application/json,${encodeURIComponent(JSON.stringify([wallet.listEntry]))}`;
  const connector = new sdk.TonConnect({
    manifestUrl: `${origin}/manifest.json`,
    storage,
    walletsListSource,
    analytics: { mode: "off" },
  });
  const connect = (tonProof) =>
    new Promise((resolve, reject) => {
      connector.onStatusChange(resolve, reject);
      connector.connect(wallet, tonProof && { request: { tonProof } });
    });
  return { connector, connect, calls, storage };
}

async function sendingPage(t, sdk, options) {
  const chain = await fundedChain(owner);
  const bridge = await startBridge(t, { allow: [site] });
  const page = loadPage(sdk, bridge, {
    getSeqno: (raw) => chain.seqno(Address.parse(raw)),
    broadcast: chain.broadcast,
    ...options,
  });
  await page.connect();
  return { ...page, chain };
}

for (const [version, sdk] of Object.entries(sdks)) {
  for (const origin of [site, "https://dapp.example:8443", "http://localhost:5173"]) {
    test(`SDK ${version}: a backend accepts the proof for ${origin}`, async (t) => {
      const { connector, connect } = loadPage(sdk, await startBridge(t, { allow: [origin] }), { origin });
      assert.deepEqual(
        (await connector.getWallets()).map(({ name, injected }) => [name, injected]),
        [["Ledger", true]],
      );
      const {
        account,
        connectItems: {
          tonProof: { proof },
        },
      } = await connect("nonce-é");
      const domain = new URL(origin).host;
      assertProof({ address: owner.toString({ bounceable: false }), ...proof }, domain, "nonce-é");
      assert.ok(verifySignIn({ account, proof }, { domain, useNonce: (nonce) => nonce === "nonce-é" }).equals(owner));
      assert.equal(account.chain, sdk.CHAIN.MAINNET);
      await assert.rejects(connector.sendTransaction(order()), sdk.WalletNotSupportFeatureError);
    });
  }

  test(`SDK ${version}: restores without the bridge, until it is disconnected`, async (t) => {
    const first = loadPage(sdk, await startBridge(t, { allow: [site] }), { testnet: true, wallet: "v3R2" });
    const { account } = await first.connect();
    assert.equal(account.chain, sdk.CHAIN.TESTNET);
    const saved = [...first.storage.items];
    async function reload(options) {
      const page = loadPage(sdk, undefined, { storage: first.storage, ...options });
      await page.connector.restoreConnection();
      return page.connector;
    }
    assert.equal((await reload({ testnet: true })).account, null, "another wallet's address is not restored");
    for (const item of saved) first.storage.setItem(...item);
    const restored = await reload({ testnet: true, wallet: "v3R2" });
    assert.deepEqual(restored.account, account);
    await restored.disconnect();
    assert.deepEqual(
      [...first.storage.items.keys()].filter((key) => key.startsWith("apdubridge")),
      [],
    );
  });

  test(`SDK ${version}: a refusal on the Ledger is the user's`, async (t) => {
    const page = loadPage(sdk, await startBridge(t, { allow: [site], simulate: "reject" }));
    await assert.rejects(page.connect("nonce"), sdk.UserRejectsError);
    assert.equal(page.connector.account, null);
  });

  test(`SDK ${version}: transfers deploy the wallet and move the coins`, async (t) => {
    const { connector, chain } = await sendingPage(t, sdk);
    const withComment = order({ messages: [{ ...message, payload: boc(comment("hi")) }], from: owner.toString() });
    const results = await Promise.all([connector.sendTransaction(order()), connector.sendTransaction(withComment)]);
    assert.notEqual(results[0].boc, results[1].boc);
    assert.equal(await chain.seqno(owner), 2);
    assert.ok(toNano(2) - (await chain.balance(alice)) < 1000n);
    await assert.rejects(
      connector.sendTransaction(order({ messages: [message, message] })),
      sdk.WalletNotSupportFeatureError,
    );
  });
}

const send = (request, method = "sendTransaction") =>
  window.apdubridge.tonconnect.send({ id: "7", method, params: [JSON.stringify(request)] });

test("bad requests are refused before any prompt", async (t) => {
  const { calls } = await sendingPage(t, sdks.newest);
  for (const [request, mention] of [
    [{ messages: [message, message] }, /one message/],
    [null, /one message/],
    [{ messages: [message], network: "-3" }, /network/],
    [{ messages: [message], from: alice.toRawString() }, /from/],
    [{ messages: [message], from: "!" }, /from/],
    [{ messages: [message], valid_until: now() - 1 }, /expired/],
    [{ messages: [{ ...message, extra_currency: { 100: "1" } }] }, /currencies/],
    [{ messages: [{ ...message, extraCurrency: { 100: "1" } }] }, /currencies/],
    [{ messages: [{ ...message, amount: 0.5 }] }, /fraction/],
    [{ messages: [{ ...message, amount: 2 ** 53 }] }, /too large/],
  ]) {
    const { id, error } = await send(request);
    assert.deepEqual([id, error.code], ["7", 1]);
    assert.match(error.message, mention);
  }
  assert.equal((await send({}, "signData")).error.code, 400);
  assert.ok(!calls.includes("ton.signTransfer"));
  assert.match((await send({ messages: [{ ...message, payload: "AAAA" }] })).error.message, /payload/);

  const { connect } = window.apdubridge.tonconnect;
  for (const request of [
    undefined,
    { items: [{ name: "ton_addr", network: "-3" }] },
    { items: [{ name: "ton_addr" }, { name: "ton_proof", payload: "a".repeat(129) }] },
  ]) {
    const { event, payload } = await connect(2, request);
    assert.deepEqual([event, payload.code], ["connect_error", 1]);
  }
  assert.deepEqual((await connect(2, { items: [{ name: "ton_addr" }, { name: "new" }] })).payload.items[1], {
    name: "new",
    error: { code: 400 },
  });
});

test("a key that stands twice is refused, but not one that only looks so", async (t) => {
  await sendingPage(t, sdks.newest);
  const fields = JSON.stringify(message).slice(1, -1);
  const sendText = (text) => window.apdubridge.tonconnect.send({ id: "7", method: "sendTransaction", params: [text] });
  for (const [text, key] of [
    [`{"messages":[{${fields},"amount":"2"}]}`, "amount"],
    [`{"messages":[{"\\u0061ddress" : "0:00",${fields}}]}`, "address"],
    [`{"messages":[],"note":{"a":"}"},"messages":[{${fields}}]}`, "messages"],
  ]) {
    assert.deepEqual((await sendText(text)).error, {
      code: 1,
      message: `The field "${key}" is given twice. Give it once.`,
    });
  }
  assert.ok((await sendText(`{"amount":"amount","note":"\\"amount\\":","messages":[{${fields}}]}`)).result);
});

test("a transfer that the network would drop is not reported as sent", async (t) => {
  const sent = [];
  let failure = new Error("The node is down.");
  const broadcast = (signed) => (failure ? Promise.reject(failure) : sent.push(signed));
  await sendingPage(t, sdks.newest, { getSeqno: () => 5, broadcast });
  assert.deepEqual((await send({ messages: [message] })).error, { code: 0, message: "The node is down." });
  failure = undefined;
  assert.deepEqual([(await send({ messages: [message], valid_until: Date.now() })).result], sent);
  assert.match((await send({ messages: [message] })).error.message, /not confirmed yet/);
  assert.equal(sent.length, 1);
});

test("another Ledger signs nothing, and a revoked site is disconnected", async (t) => {
  let answer;
  const { connector, calls } = await sendingPage(t, sdks.newest, { intercept: () => answer?.() });
  answer = () => ({ rawAddress: alice.toRawString() });
  await assert.rejects(connector.sendTransaction(order()), /not the one that was connected/);
  assert.ok(!calls.includes("ton.signTransfer"));
  answer = () => Promise.reject(new BridgeError("not-permitted", "Revoked."));
  await assert.rejects(connector.sendTransaction(order()), sdks.newest.UnknownAppError);
  assert.equal(connector.connected, false);
});

test("the example's backend refuses forged proofs", async (t) => {
  const { ton } = await (await startBridge(t)).connect();
  async function signIn(params) {
    const { rawAddress, stateInit, proof } = await ton.signProof({
      domain: "dapp.example",
      payload: "nonce",
      ...params,
    });
    return { account: { address: rawAddress, walletStateInit: stateInit }, proof };
  }
  const verify = (sent) => verifySignIn(sent, { domain: "dapp.example", useNonce: (nonce) => nonce === "nonce" });
  const [good, other] = [await signIn(), await signIn({ wallet: "v3R2", masterchain: true, path: "44'/607'/1'" })];
  assert.equal(verify(other).toRawString(), other.account.address);
  const strange = beginCell().storeUint(0b00110, 5).storeRef(comment("code")).storeRef(comment("data")).endCell();
  for (const [sent, reason] of [
    [await signIn({ domain: "dapp.example:444" }), /another site/],
    [await signIn({ timestamp: 1700000000 }), /too old/],
    [await signIn({ payload: "guessed" }), /nonce/],
    [{ ...other, account: good.account }, /signature/],
    [{ ...other, account: { ...other.account, address: good.account.address } }, /state init/],
    [
      { ...good, account: { address: `0:${strange.hash().toString("hex")}`, walletStateInit: boc(strange) } },
      /contract/,
    ],
  ])
    assert.throws(() => verify(sent), reason);
});
