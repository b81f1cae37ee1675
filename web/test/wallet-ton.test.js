// The extension's TON Connect wallet, with its real background and a running bridge.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Address } from "@ton/core";
import { joinWalletsList } from "../extension/wallets/ton/wallets-list.js";
import { until } from "./support/dapp.js";
import { serveSite } from "./support/index.js";
import { serveNode, tonCenter } from "./support/nodes.js";
import { fundedChain, someAddress } from "./support/ton.js";
import { DAPP, OTHER, fetched, openTab, startWallets } from "./support/wallets.js";

const owner = Address.parse("UQDWey_FGPhd3phmerdVXi-zUIujfyO4-29y_VT1yD0meY1n");
const MAINNET_PATH = "44'/607'/0'/0'/0'/0'";
const wanted = { manifestUrl: "unused", items: [{ name: "ton_addr" }] };
const messages = [{ address: someAddress(1).toString({ bounceable: false }), amount: "1000000000" }];
const send = (tab) => tab.ton.send({ id: "1", method: "sendTransaction", params: [JSON.stringify({ messages })] });

async function start(t) {
  const chain = await fundedChain(owner);
  const node = await serveNode(t, tonCenter(chain));
  const world = await startWallets(t, { settings: { tonNode: node.url } });
  async function connect(origin, choice = { path: MAINNET_PATH }) {
    const tab = openTab(origin);
    const [{ event, payload }] = await Promise.all([tab.ton.connect(2, wanted), world.consent("always", [choice])]);
    assert.equal(event, "connect", payload.message);
    return tab;
  }
  const signatures = async () =>
    (await world.home.call("activity.list")).filter(({ method }) => method === "ton.signTransfer").length;
  return { ...world, chain, node, connect, signatures };
}

test("without a click, an unknown site reaches no bridge, window or node", async (t) => {
  const { seen } = await start(t);
  const tab = openTab(DAPP);
  tab.clicking = false;
  assert.equal((await tab.ton.restoreConnection()).payload.code, 100);
  assert.match((await tab.ton.connect(2, wanted)).payload.message, /click/);
  assert.equal((await send(tab)).error.code, 100);
  assert.deepEqual([seen.sockets, seen.opened, fetched.others], [[], [], []]);
});

test("a restore gives a site its own account, until the bridge has dropped it", async (t) => {
  const { connect, home } = await start(t);
  const tab = await connect(DAPP);
  assert.equal((await openTab(OTHER).ton.restoreConnection()).event, "connect_error");
  const reloaded = openTab(DAPP);
  assert.equal((await reloaded.ton.restoreConnection()).payload.items[0].address, owner.toRawString());

  const events = [];
  tab.ton.listen(({ event }) => events.push(event));
  tab.leave();
  reloaded.leave();
  await home.call("sites.revoke", { origin: DAPP });
  tab.back();
  assert.equal(await until(() => events[0]), "disconnect");
  assert.equal((await openTab(DAPP).ton.restoreConnection()).event, "connect_error");
});

test("a seqno that is not confirmed is signed by no other tab or site", async (t) => {
  const { connect, node, signatures } = await start(t);
  const tabs = [await connect(DAPP), await connect(OTHER), openTab(DAPP)];
  node.fault = ({ method }) => (method === "sendBoc" ? { ok: true, result: { "@type": "ok" } } : undefined);
  const errors = (await Promise.all(tabs.map(send))).flatMap(({ error }) => error ?? []);
  assert.equal(errors.length, 2);
  for (const { message } of errors) assert.match(message, /not confirmed yet/);
  assert.equal(await signatures(), 1);
});

test("a node's failure is told to the dapp and shown, and nothing is signed twice", async (t) => {
  const { connect, node, signatures, status } = await start(t);
  const tab = await connect(DAPP);
  node.fault = () => ({ status: 502, text: "" });
  assert.match((await send(tab)).error.message, /TON node is down/);
  await until(() => /TON node is down/.test(status().problem?.message));
  assert.equal(await signatures(), 0);

  const refusal = { status: 500, ok: false, code: 500, error: "LITE_SERVER_UNKNOWN: cannot apply external message" };
  node.fault = ({ method }) => (method === "sendBoc" ? refusal : undefined);
  assert.match((await send(tab)).error.message, /refused the transfer: .*cannot apply/);
  assert.equal(await signatures(), 1);
});

test("a testnet account signs nothing for the mainnet's node", async (t) => {
  const { connect, node, signatures } = await start(t);
  const tab = await connect(DAPP, { path: "44'/607'/1'/0'/0'/0'", testnet: true });
  assert.match((await send(tab)).error.message, /Change the network/);
  assert.deepEqual([node.calls, await signatures()], [[], 0]);
});

test("only a good answer for the wallets list gains the entry", async (t) => {
  const pages = {
    "/wallets-v2.json": '[{"app_name":"other"}]',
    "/listed/wallets-v2.json": '[{"app_name":"ours","name":"Theirs"}]',
    "/broken/wallets-v2.json": "<html>",
    "/tokens.json": "[]",
  };
  const { origin } = await serveSite(t, { pages, host: "127.0.0.1" });
  globalThis.window = { fetch: (resource) => fetch(resource.url ?? String(resource)) };
  t.after(() => delete globalThis.window);
  joinWalletsList({ app_name: "ours" });

  const list = `${origin}/wallets-v2.json?v=1`;
  for (const resource of [list, new URL(list), new Request(list)]) {
    assert.deepEqual(await (await window.fetch(resource)).json(), [{ app_name: "other" }, { app_name: "ours" }]);
  }
  for (const path of Object.keys(pages).slice(1)) {
    assert.equal(await (await window.fetch(`${origin}${path}?for=wallets-v2.json`)).text(), pages[path]);
  }
  assert.equal((await window.fetch(`${origin}/missing/wallets-v2.json`)).status, 404);
});
