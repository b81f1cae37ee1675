// The extension's node clients, against nodes that fail in every way.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { ethereumNode } from "../extension/wallets/ethereum/node.js";
import { isPublicHttps } from "../extension/wallets/ethereum/proposal.js";
import { callNode } from "../extension/wallets/node.js";
import { tonNode } from "../extension/wallets/ton/node.js";
import { laggingEthereum, rateLimited, serveNode, silence, tonCenter } from "./support/nodes.js";
import { someAddress } from "./support/ton.js";

const address = someAddress(1).toRawString();
const emptyChain = { balance: async () => 0n, state: async () => undefined, broadcast: async () => {} };
const tonSettings = (node, more) => ({ tonNode: node.url, tonNetwork: "mainnet", tonApiKey: "", ...more });

describe("the extension's node clients", { concurrency: true }, () => {
  test("a node that cannot be used is named with its fault and a cure, but never by its address", async (t) => {
    const faults = [
      [{ status: 502, text: "<h1>Bad gateway</h1>" }, /is down \(HTTP 502\)/],
      [{ status: 401, error: { code: -32000, message: "bad key SECRET" } }, /refused access/],
      [{ text: "<!doctype html>" }, /did not answer in JSON-RPC/],
      [{ text: "null" }, /did not answer in JSON-RPC/],
      [{ result: "latest" }, /does not say which chain/],
      [{ result: "0x89" }, /wrong chain: it serves 137/],
    ];
    const node = await serveNode(t, laggingEthereum(1));
    const read = () => ethereumNode(1, `${node.url}SECRET`)("eth_blockNumber");
    const fails = (pattern) =>
      assert.rejects(read, ({ message }) => {
        assert.match(message, pattern);
        assert.match(message, /^The node for chain 1 .* settings\.$/);
        assert.doesNotMatch(message, /SECRET|127\.0\.0\.1/);
        return true;
      });
    for (const [reply, pattern] of faults) {
      node.fault = () => reply;
      await fails(pattern);
    }
    assert.deepEqual(new Set(node.methods()), new Set(["eth_chainId"]));
    node.stop();
    await fails(/cannot be reached/);
  });

  test("a silent node is given up", async (t) => {
    const node = await serveNode(t, silence);
    await assert.rejects(callNode({ url: node.url, name: "It", patienceMs: 200 }, "any", []), /did not answer in time/);
  });

  test("an endless answer is cut off", async (t) => {
    const node = await serveNode(t, () => ({ result: "0".repeat(17 << 20) }));
    await assert.rejects(callNode({ url: node.url, name: "It" }, "any", []), /more than 16 MiB/);
  });

  test("a redirect is not followed", async (t) => {
    const elsewhere = await serveNode(t, laggingEthereum(1));
    for (const status of [301, 302, 303, 307, 308]) {
      const node = await serveNode(t, () => ({ status, headers: { location: elsewhere.url } }));
      await assert.rejects(ethereumNode(1, node.url)("eth_blockNumber"), /redirects/);
    }
    assert.deepEqual(elsewhere.calls, []);
  });

  test("a rate limit is waited out, with the same request", async (t) => {
    const node = await serveNode(t, tonCenter(emptyChain));
    node.fault = rateLimited(2);
    await tonNode(tonSettings(node), false).broadcast("te6c");
    assert.deepEqual(
      node.calls.map(({ params }) => params),
      Array(3).fill({ boc: "te6c" }),
    );
  });

  test("a rate limit that lasts is an error, which says that nothing was sent", async (t) => {
    const node = await serveNode(t, rateLimited());
    await assert.rejects(ethereumNode(1, node.url)("eth_sendRawTransaction", ["0x02"]), /rate limit.*was not sent/);
    assert.ok(node.calls.length <= 5);
  });

  test("a broadcast with no clear answer is not repeated, and the user is told that it may count", async (t) => {
    const node = await serveNode(t, () => ({ status: 504, ok: false, code: 504, error: "Liteserver timeout" }));
    await assert.rejects(tonNode(tonSettings(node), false).broadcast("te6c"), /may have been sent.*history/);
    node.fault = () => ({ status: 503, text: "" });
    await assert.rejects(ethereumNode(1, node.url)("eth_sendRawTransaction", ["0x02"]), /may have been sent.*history/);
    assert.deepEqual(node.methods(), ["sendBoc", "eth_sendRawTransaction"]);
  });

  test("a node's own error keeps its code and revert data", async (t) => {
    const node = await serveNode(t, laggingEthereum(1));
    const error = { code: 3, message: "execution reverted", data: "0x08c379a0" };
    node.fault = ({ method }) => (method === "eth_call" ? { error } : undefined);
    await assert.rejects(ethereumNode(1, node.url)("eth_call", [{}]), error);
  });

  test("a seqno is 0 only for a wallet that is not deployed", async (t) => {
    const node = await serveNode(t, tonCenter(emptyChain));
    const seqnoOf = (result) => {
      node.fault = ({ method }) => (method === "getWalletInformation" ? { ok: true, result } : undefined);
      return tonNode(tonSettings(node), false).getSeqno(address);
    };
    assert.equal(await seqnoOf({ wallet: false, account_state: "uninitialized", seqno: null }), 0);
    assert.equal(await seqnoOf({ wallet: true, account_state: "active", seqno: 41 }), 41);
    await assert.rejects(seqnoOf({ wallet: false, account_state: "active" }), /did not give the wallet's seqno/);
    await assert.rejects(seqnoOf({ wallet: false, account_state: "frozen" }), /frozen/);
    await assert.rejects(seqnoOf(null), /did not give the wallet's seqno/);
  });

  test("the account, the settings and the node must agree on TON's network", async (t) => {
    const [mainnet, testnet] = await Promise.all(
      ["mainnet", "testnet"].map((name) => serveNode(t, tonCenter(emptyChain, name))),
    );
    await assert.rejects(tonNode(tonSettings(mainnet), true).getSeqno(address), /account is on TON's testnet/);
    assert.deepEqual(mainnet.calls, []);
    await assert.rejects(tonNode(tonSettings(testnet), false).getSeqno(address), /it serves the testnet/);
    await assert.rejects(
      tonNode(tonSettings(mainnet, { tonNetwork: "testnet" }), true).getSeqno(address),
      /it serves the mainnet/,
    );
    assert.equal(await tonNode(tonSettings(testnet, { tonNetwork: "testnet" }), true).getSeqno(address), 0);
  });

  test("a TON node gets the API key, and need not name its network", async (t) => {
    const node = await serveNode(t, tonCenter(emptyChain));
    node.fault = ({ method }) => (method === "getMasterchainInfo" ? { status: 404, text: "" } : undefined);
    assert.equal(await tonNode(tonSettings(node, { tonApiKey: "key" }), false).getSeqno(address), 0);
    assert.equal(node.calls.at(-1).headers["x-api-key"], "key");
  });

  test("only https with a public name may be proposed", () => {
    for (const url of ["https://rpc.example.org", "https://a-1.example.org:8545/v2/key?x=1", "https://nœud.example."]) {
      assert.ok(isPublicHttps(url), url);
    }
    const hosts = `localhost localhost. LOCALHOST a.localhost a.localhost.. 127.0.0.1 127.1 2130706433 0x7f.1 ①②⑦.0.0.1 0.0.0.0
      10.0.0.1 192.168.1.1 [::1] [::ffff:127.0.0.1] [fd00::1] router nas.local nas.local. db.internal a.home.arpa a.lan
      user@example.org :secret@example.org example.org@localhost`;
    const others = [
      "http://example.org",
      "wss://example.org",
      "data:,",
      "example.org",
      "",
      null,
      ["https://example.org"],
    ];
    for (const url of [...hosts.split(/\s+/).map((host) => `https://${host}/`), ...others]) {
      assert.ok(!isPublicHttps(url), String(url));
    }
  });
});
