// Chain nodes on loopback, for the extension's wallets.
import { spawn } from "node:child_process";
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { createRequire } from "node:module";
import { json } from "node:stream/consumers";
import { Address } from "@ton/core";
import { certificate } from "./site.js";

/** The root hashes of TON's first states, from the networks' global configurations. */
const tonRoots = {
  mainnet: "F6OpKZKqvqeFp6CQmFomXNMfMj2EnaUSOXN+Mh+wVWk=",
  testnet: "gj+B8wb/AmlPk1z1AhVI484rhrUpgSr2oSFIh56VoSg=",
};

/**
 * Serves JSON-RPC until test t ends, at http://127.0.0.1:PORT/, or with `host` at https://HOST:PORT/.
 * answer({method, params, headers}) gives the reply, whose `status`, `headers` and `text` shape the response itself.
 * Setting node.fault, a function like answer, overrides the calls for which it gives something.
 */
export async function serveNode(t, answer, { host } = {}) {
  const node = { calls: [], methods: () => node.calls.map(({ method }) => method) };
  async function handle(request, response) {
    const { id, method, params } = await json(request).catch(() => ({}));
    const call = { method, params, headers: request.headers };
    node.calls.push(call);
    const { status = 200, headers, text, ...reply } = (await node.fault?.(call)) ?? (await answer(call));
    response.writeHead(status, { "content-type": "application/json", ...headers });
    response.end(text ?? JSON.stringify({ jsonrpc: "2.0", id, ...reply }));
  }
  const server = host ? https.createServer(certificate(), handle) : http.createServer(handle);
  await once(server.listen(0, "127.0.0.1"), "listening");
  node.stop = () => server.close().closeAllConnections();
  t.after(node.stop);
  node.url = `${host ? `https://${host}` : "http://127.0.0.1"}:${server.address().port}/`;
  return node;
}

/** A fault: the call is never answered. */
export const silence = () => new Promise(() => {});

/** Answers as an Ethereum node that takes every transaction, and whose count of them always lags at 0. */
export function laggingEthereum(chainId) {
  const results = {
    eth_chainId: `0x${chainId.toString(16)}`,
    eth_blockNumber: "0x10",
    eth_getTransactionCount: "0x0",
    eth_estimateGas: "0x5208",
    eth_getBlockByNumber: { baseFeePerGas: "0x7" },
    eth_maxPriorityFeePerGas: "0x1",
    eth_sendRawTransaction: `0x${"ab".repeat(32)}`,
  };
  return ({ method }) => ({ result: results[method] ?? null });
}

/** Runs anvil until test t ends, and returns a function that answers as serveNode wants. */
export async function startAnvil(t, chainId) {
  const launcher = createRequire(import.meta.url)
    .resolve("@foundry-rs/anvil/package.json")
    .replace(/package\.json$/, "bin.mjs");
  const flags = ["--host", "127.0.0.1", "--port", "0", "--chain-id", String(chainId), "--accounts", "1"];
  const child = spawn(process.execPath, [launcher, ...flags], { detached: true, stdio: ["ignore", "pipe", "inherit"] });
  const exited = once(child, "exit");
  t.after(() => (child.exitCode === null && process.kill(-child.pid), exited));
  const address = await new Promise((resolve, reject) => {
    let output = "";
    child.stdout.on("data", (chunk) => {
      const found = /Listening on (127\.0\.0\.1:\d+)\s/.exec((output += chunk));
      if (found) resolve(found[1]);
    });
    exited.then(() => reject(new Error(`anvil stopped before it listened:\n${output}`)), reject);
  });
  return async ({ method, params = [] }) => {
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    const headers = { "content-type": "application/json" };
    const { result, error } = await (await fetch(`http://${address}`, { method: "POST", headers, body })).json();
    return { result, error };
  };
}

/** Answers as TON Center's v2 API does, for a chain from fundedChain. It leaves out the fields that have no value. */
export function tonCenter(chain, network = "mainnet") {
  const methods = {
    getMasterchainInfo: () => ({ "@type": "blocks.masterchainInfo", init: { root_hash: tonRoots[network] } }),
    async getWalletInformation(params) {
      const address = Address.parse(params.address);
      const balance = String(await chain.balance(address));
      if ((await chain.state(address)) !== "active") return { wallet: false, balance, account_state: "uninitialized" };
      return { wallet: true, balance, account_state: "active", seqno: await chain.seqno(address) };
    },
    async sendBoc({ boc }) {
      await chain.broadcast(boc);
      return { "@type": "ok" };
    },
  };
  return async ({ method, params }) => {
    if (!methods[method]) return { status: 422, ok: false, error: "Unknown method" };
    try {
      return { ok: true, result: await methods[method](params) };
    } catch (error) {
      return { status: 500, ok: false, code: 500, error: `LITE_SERVER_UNKNOWN: ${error.message}` };
    }
  };
}

/** A fault: TON Center's answer over its limit, to the next `count` calls. */
export const rateLimited =
  (count = Infinity) =>
  () =>
    count-- > 0 ? { status: 429, ok: false, code: 429, result: "Ratelimit exceed" } : undefined;
