// The extension's Ethereum wallet, with its real background and a running bridge: who gets which account, chain and node.
import assert from "node:assert/strict";
import { test } from "node:test";
import { BrowserProvider, Interface, Transaction, verifyMessage } from "ethers";
import { createClient, custom } from "viem";
import { startBackground } from "./support/background.js";
import { until } from "./support/dapp.js";
import { PATH, to, wallet, walletAt } from "./support/ethereum.js";
import { laggingEthereum, rateLimited, serveNode } from "./support/nodes.js";
import { DAPP, OTHER, fetched, openTab, startWallets } from "./support/wallets.js";

const SECOND_PATH = "44'/60'/1'/0/0";
const second = walletAt(SECOND_PATH).address;
const payment = { to, value: "0x1" };
const complete = { ...payment, nonce: "0x5", gas: "0x5208", gasPrice: "0x1" };

async function start(t, options) {
  const node = await serveNode(t, laggingEthereum(1));
  const polygon = await serveNode(t, laggingEthereum(137));
  const world = await startWallets(t, { ...options, settings: { ethereumNodes: { 1: node.url, 137: polygon.url } } });
  async function connect(origin, path = PATH) {
    const tab = openTab(origin);
    await Promise.all([tab.request("eth_requestAccounts"), world.consent("always", [{ path }])]);
    return tab;
  }
  /** Proposes chain 4242, or another, and gives the user's answer. */
  async function propose(tab, url, agreed, chainId = "0x1092") {
    const adding = tab.request("wallet_addEthereumChain", { chainId, chainName: "New", rpcUrls: [url] });
    adding.catch(() => {});
    const question = await world.window("ui/chain.html");
    assert.ok(!fetched.others.includes(url), "the node is not contacted before the user's answer");
    await world.command("answerProposal", { id: question.query.get("id"), agreed });
    await until(() => !question.isOpen());
    return adding;
  }
  const signatures = async () =>
    (await world.home.call("activity.list")).filter(({ method }) => method.includes(".sign")).length;
  return { ...world, node, polygon, connect, propose, signatures };
}

const sentTo = (node) =>
  node.calls
    .filter(({ method }) => method === "eth_sendRawTransaction")
    .map(({ params }) => Transaction.from(params[0]));
const asPublic = (node) => node.url.replace("http://127.0.0.1", "https://node.test");

function record(tab, event) {
  const values = [];
  tab.ethereum.on(event, (value) => values.push(value));
  return values;
}

test("without a click, an unknown site reaches no bridge, window or node", async (t) => {
  const { seen } = await start(t);
  const tab = openTab(DAPP);
  tab.clicking = false;
  assert.deepEqual(await tab.request("eth_accounts"), []);
  assert.deepEqual(await tab.request("wallet_getPermissions"), []);
  assert.equal(await tab.request("eth_chainId"), "0x1");
  assert.equal(await tab.request("wallet_revokePermissions"), null);
  await assert.rejects(tab.request("eth_requestAccounts"), /click/);
  const refused = [
    ["eth_blockNumber"],
    ["eth_sendTransaction", { ...complete, from: wallet.address }],
    ["eth_signTransaction", { ...payment, from: wallet.address }],
    ["personal_sign", "0x00", wallet.address],
    ["wallet_addEthereumChain", { chainId: "0x1092", rpcUrls: ["https://node.test:1/"] }],
  ];
  for (const request of refused) await assert.rejects(tab.request(...request), { code: 4100 }, request[0]);
  assert.deepEqual([seen.sockets, seen.opened, fetched.others], [[], [], []]);
});

test("reads are for a site with an Ethereum account, from a fixed list", async (t) => {
  const { node, connect, consent } = await start(t);
  const other = openTab(OTHER);
  await Promise.all([other.hid.requestDevice({ filters: [] }), consent("always")]);
  await assert.rejects(other.request("eth_blockNumber"), { code: 4100 });

  const tab = await connect(DAPP);
  const barred = `admin_peers debug_traceCall txpool_content anvil_setBalance evm_mine personal_listAccounts eth_sign
    eth_coinbase eth_sendRawTransaction eth_sendUnsignedTransaction eth_subscribe eth_newFilter web3_clientVersion
    ETH_CALL eth_call_ constructor __proto__ wallet_watchAsset`;
  for (const method of barred.split(/\s+/)) await assert.rejects(tab.request(method), { code: 4200 }, method);
  await assert.rejects(tab.ethereum.request({ method: ["eth_blockNumber"] }), { code: -32600 });
  assert.deepEqual(node.calls, []);

  const many = await Promise.all(Array.from({ length: 50 }, () => tab.request("eth_blockNumber")));
  assert.deepEqual(many, Array(50).fill("0x10"));
  await assert.rejects(new BrowserProvider(tab.ethereum).send("eth_newFilter", [{}]), {
    code: "UNSUPPORTED_OPERATION",
  });
});

test("each site has its own account and chain, the same in all its tabs", async (t) => {
  const { connect, polygon } = await start(t);
  const early = openTab(DAPP);
  assert.deepEqual(await early.request("eth_accounts"), []);
  const tab = await connect(DAPP, SECOND_PATH);
  assert.deepEqual(await openTab(OTHER).request("eth_accounts"), []);
  const other = await connect(OTHER);
  for (const same of [early, openTab(DAPP)]) assert.deepEqual(await same.request("eth_accounts"), [second]);
  assert.deepEqual(await other.request("eth_accounts"), [wallet.address]);
  await assert.rejects(other.request("personal_sign", "0x00", second), { code: 4100 });
  await assert.rejects(other.request("eth_sendTransaction", { ...payment, from: second }), { code: 4100 });

  const changes = record(early, "chainChanged");
  await tab.request("wallet_switchEthereumChain", { chainId: "0x89" });
  await until(() => changes.includes("0x89"));
  assert.deepEqual([await openTab(DAPP).request("eth_chainId"), await other.request("eth_chainId")], ["0x89", "0x1"]);
  await early.request("eth_sendTransaction", payment);
  assert.deepEqual([sentTo(polygon)[0].chainId, sentTo(polygon)[0].from], [137n, second]);
  await assert.rejects(tab.request("wallet_switchEthereumChain", { chainId: "0x1092" }), { code: 4902 });
});

test("a tab that was open before another connected can sign, and disconnect both", async (t) => {
  const { connect } = await start(t);
  const [signing, leaving] = [openTab(DAPP), openTab(DAPP)];
  for (const early of [signing, leaving]) await early.request("eth_chainId");
  const tab = await connect(DAPP);
  assert.equal(verifyMessage("hi", await signing.request("personal_sign", "0x6869", wallet.address)), wallet.address);

  const changes = record(tab, "accountsChanged");
  const [, listed] = await Promise.all([leaving.request("wallet_revokePermissions"), leaving.request("eth_accounts")]);
  assert.deepEqual([listed, await until(() => changes[0])], [[], []]);
});

test("a dapp's first requests may all come at once, before the pairing", async (t) => {
  const { consent, seen } = await startBackground(t);
  const tab = openTab(DAPP);
  const methods = ["eth_accounts", "eth_chainId", "eth_requestAccounts", "eth_requestAccounts", "net_version"];
  const answers = Promise.all(methods.map((method) => tab.request(method)));
  await consent("always");
  await consent("always", [{ path: PATH }]);
  assert.deepEqual(await answers, [[], "0x1", [wallet.address], [wallet.address], "1"]);
  assert.equal(seen.opened.filter((url) => url.includes("/consent")).length, 2);
});

test("a stopped bridge is shown for a signature, but not for what a dapp asks all the time", async (t) => {
  const { connect, bridge, status } = await start(t);
  (await connect(DAPP)).leave();
  await bridge.stop();
  const tab = openTab(DAPP);
  for (const method of ["eth_accounts", "wallet_getPermissions"]) assert.deepEqual(await tab.request(method), []);
  await assert.rejects(tab.request("eth_blockNumber"), { code: 4900 });
  assert.equal(status().problem, undefined);
  tab.clicking = false;
  await assert.rejects(tab.request("personal_sign", "0x00", wallet.address), { code: 4900 });
  assert.equal(status().problem.kind, "not-running");
});

test("a switch does not move a transaction that was asked for before it", async (t) => {
  const { connect, polygon, signatures } = await start(t);
  const tab = await connect(DAPP);
  const sending = assert.rejects(tab.request("eth_sendTransaction", complete), /Switch chains first/);
  await tab.request("wallet_switchEthereumChain", { chainId: "0x89" });
  await sending;
  assert.deepEqual([polygon.calls, await signatures()], [[], 0]);
});

test("accounts are the bridge's word, not what was stored", async (t) => {
  const { connect, home, bridge } = await start(t);
  (await connect(DAPP)).leave();
  await home.call("sites.revoke", { origin: DAPP });
  for (const tab of [openTab(DAPP), openTab(DAPP)]) {
    assert.deepEqual(await tab.request("eth_accounts"), []);
    await assert.rejects(tab.request("eth_blockNumber"), { code: 4100 });
  }

  const other = await connect(OTHER);
  const losses = record(other, "disconnect");
  await bridge.stop();
  assert.equal((await until(() => losses[0])).code, 4900);
  assert.deepEqual(await other.request("eth_accounts"), []);
  await assert.rejects(other.request("eth_blockNumber"), { code: 4900, message: /not running/ });
});

test("a page that Back restores hears what changed meanwhile, and nothing else", async (t) => {
  const { connect, home } = await start(t);
  const tab = await connect(DAPP);
  await tab.request("eth_chainId");
  const [accounts, chains] = [record(tab, "accountsChanged"), record(tab, "chainChanged")];
  tab.leave();
  await home.call("sites.revoke", { origin: DAPP });
  tab.back();
  assert.deepEqual(await until(() => accounts[0]), []);
  assert.deepEqual(chains, []);
});

test("a nonce is used once for an account and chain, across tabs and sites", async (t) => {
  const { connect, node, polygon } = await start(t);
  const [tab, other] = [await connect(DAPP), await connect(OTHER)];
  const send = (from) => from.request("eth_sendTransaction", payment);
  await Promise.all([tab, other, openTab(DAPP)].map(send));
  tab.leave();
  await send(openTab(DAPP));
  assert.deepEqual(
    sentTo(node).map(({ nonce }) => nonce),
    [0, 1, 2, 3],
  );
  await other.request("wallet_switchEthereumChain", { chainId: "0x89" });
  await send(other);
  assert.equal(sentTo(polygon)[0].nonce, 0);
});

test("a node that is down or on the wrong chain costs no signature, and is shown in the window", async (t) => {
  const { connect, node, signatures, status } = await start(t);
  const tab = await connect(DAPP);
  await tab.request("eth_blockNumber");
  const faults = [
    [{ result: "0x89" }, { code: 4901, message: /wrong chain/ }],
    [
      { status: 503, text: "" },
      { code: -32002, message: /is down/ },
    ],
  ];
  for (const [reply, expected] of faults) {
    node.fault = () => reply;
    for (const given of [payment, complete]) await assert.rejects(tab.request("eth_sendTransaction", given), expected);
    await until(() => expected.message.test(status().problem?.message));
  }
  assert.equal(await signatures(), 0);
});

test("a broadcast that fails is never signed again", async (t) => {
  const { connect, node, signatures } = await start(t);
  const tab = await connect(DAPP);
  const onBroadcast = (fault) => (call) => (call.method === "eth_sendRawTransaction" ? fault() : undefined);
  node.fault = onBroadcast(rateLimited(1));
  await tab.request("eth_sendTransaction", payment);
  assert.equal(sentTo(node)[0].serialized, sentTo(node)[1].serialized);
  node.fault = onBroadcast(() => ({ status: 502, text: "" }));
  await assert.rejects(tab.request("eth_sendTransaction", payment), { code: -32002, message: /may have been sent/ });
  assert.deepEqual([sentTo(node).length, await signatures()], [3, 2]);

  // Left to itself, viem sends a request three more times at these codes.
  const { request } = createClient({ transport: custom(tab.ethereum) });
  for (const code of [-32603, -32005]) {
    node.fault = onBroadcast(() => ({ error: { code, message: "Not now" } }));
    await assert.rejects(request({ method: "eth_sendTransaction", params: [payment] }), /Not now/);
  }
  assert.equal(await signatures(), 4);
});

test("a site cannot replace a node", async (t) => {
  const { connect, propose, polygon, seen } = await start(t);
  const [first, usurper] = [await serveNode(t, laggingEthereum(4242)), await serveNode(t, laggingEthereum(4242))];
  const tab = await connect(DAPP);
  await propose(tab, asPublic(first), true);
  const windows = seen.opened.length;
  for (const [chainId, node] of [
    ["0x89", polygon],
    ["0x0089", polygon],
    ["4242", first],
  ]) {
    node.calls.length = 0;
    await tab.request("wallet_addEthereumChain", { chainId, rpcUrls: [asPublic(usurper)] });
    await tab.request("eth_blockNumber");
    assert.ok(node.methods().includes("eth_blockNumber"));
  }
  assert.deepEqual([usurper.calls, seen.opened.length], [[], windows]);
});

test("a proposed node needs the user's yes, and serves that site alone until it is adopted", async (t) => {
  const { connect, propose, command } = await start(t);
  const node = await serveNode(t, laggingEthereum(4242));
  const [tab, other] = [await connect(DAPP), await connect(OTHER)];
  await assert.rejects(propose(tab, asPublic(node), false), { code: 4001 });
  assert.deepEqual(node.calls, []);
  await propose(tab, asPublic(node), true);
  assert.equal(await tab.request("eth_chainId"), "0x1092");

  const switchOther = () => other.request("wallet_switchEthereumChain", { chainId: "0x1092" });
  await assert.rejects(switchOther(), { code: 4902 });
  await command("adoptChain", { origin: DAPP, chainId: 4242 });
  await switchOther();
  assert.equal(await other.request("eth_blockNumber"), "0x10");
});

test("a proposed node must be public https, on its chain, with no redirect", async (t) => {
  const { connect, propose, seen } = await start(t);
  const tab = await connect(DAPP);
  const good = await serveNode(t, laggingEthereum(4242));
  const windows = seen.opened.length;
  for (const rpcUrls of [[good.url], [good.url.replace("http:", "https:")], [], asPublic(good), undefined]) {
    await assert.rejects(tab.request("wallet_addEthereumChain", { chainId: "0x1092", rpcUrls }), { code: -32602 });
  }
  assert.equal(seen.opened.length, windows);

  const redirecting = await serveNode(t, () => ({ status: 307, headers: { location: good.url } }));
  await assert.rejects(propose(tab, asPublic(redirecting), true), /redirects.*not added/);
  const wrong = await serveNode(t, laggingEthereum(5));
  await assert.rejects(propose(tab, asPublic(wrong), true), /wrong chain.*not added/);
  await assert.rejects(tab.request("wallet_switchEthereumChain", { chainId: "0x1092" }), { code: 4902 });
  assert.deepEqual(good.calls, []);
});

test("token data is read only for a token call, and the Ledger then shows the token", async (t) => {
  const { connect, home, press } = await start(t, { simulate: "ask" });
  await Promise.all([home.device.openApp({ name: "Ethereum" }), press(true)]);
  const tab = await connect(DAPP);
  await Promise.all([tab.request("eth_sendTransaction", payment), press(true)]);
  assert.deepEqual(fetched.tokens, []);

  const data = new Interface(["function transfer(address, uint256)"]).encodeFunctionData("transfer", [to, 25_000_000]);
  const sending = tab.request("eth_sendTransaction", { to: "0xA0b86991c6218b36c1d19D4a2e9Eb0cE3606eB48", data });
  await until(async () => JSON.stringify(await home.call("simulator.getScreen")).match(/25 USDC|USDC 25/));
  await Promise.all([sending, press(true)]);
  assert.deepEqual(fetched.tokens, ["evm/1/erc20-signatures.json"]);
});
