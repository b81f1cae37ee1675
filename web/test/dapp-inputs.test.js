// Requests of kinds that real dapps send. The right answers in data/dapp-inputs.jsonl come from independent libraries.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { Address, Cell, loadMessage, loadMessageRelaxed } from "@ton/core";
import { ethereumProvider } from "../client/ethereum.js";
import { tonWallet } from "../client/tonconnect.js";
import { asker, newStorage } from "./support/adapters.js";
import { wallet } from "./support/ethereum.js";
import { startBridge } from "./support/index.js";

const lines = readFileSync(new URL("data/dapp-inputs.jsonl", import.meta.url), "utf8").trim();
const inputs = lines.split("\n").map((line) => JSON.parse(line));
const originOf = ({ setup }) => setup?.origin ?? "https://dapp.test";

async function viaProvider(source, { setup = {}, method, params, expect }) {
  const storage = newStorage();
  const load = () => asker(ethereumProvider(source, { storage, chainIds: setup.chainIds }));
  let ask = load();
  if (setup.connected !== false) await ask("eth_requestAccounts");
  if (setup.reload) ask = load();

  const answer = ask(method, ...params);
  if (expect.errorCodeIn) {
    await assert.rejects(answer, ({ code }) => expect.errorCodeIn.includes(code));
  } else if (expect.firstResultHas) {
    const [first] = await answer;
    assert.deepEqual(first, { ...first, ...expect.firstResultHas });
  } else {
    assert.deepEqual(await answer, expect.signature ?? expect.raw ?? expect.result);
  }
  assert.deepEqual(await ask("eth_accounts"), [wallet.address]);
  if (method === "wallet_addEthereumChain") assert.equal(await ask("eth_chainId"), params[0].chainId);
}

async function viaTonConnect(source, { method, params, expect }) {
  const sent = [];
  const ton = tonWallet(source, { getSeqno: () => 3, broadcast: (message) => sent.push(message) });
  await ton.connect(2, { items: [{ name: "ton_addr" }] });
  assert.deepEqual(await ton.send({ id: "1", method, params }), { id: "1", result: sent[0] });
  const { body } = loadMessage(Cell.fromBase64(sent[0]).beginParse());
  const { info } = loadMessageRelaxed(body.refs[0].beginParse());
  assert.deepEqual([info.dest.toRawString(), String(info.value.coins)], [expect.to, expect.amount]);
  const { address } = JSON.parse(params[0]).messages[0];
  assert.equal(info.bounce, Address.isRaw(address) || Address.parseFriendly(address).isBounceable);
}

test("what real dapps send", async (t) => {
  const bridge = await startBridge(t, { allow: [...new Set(inputs.map(originOf))] });
  for (const input of inputs) {
    const source = () => bridge.connect({ scopes: ["ethereum", "ton"], as: originOf(input) });
    await t.test(input.id, () =>
      ({ "ethereum-provider": viaProvider, tonconnect: viaTonConnect })[input.via](source, input),
    );
  }
});
