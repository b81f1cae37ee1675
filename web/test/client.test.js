// The client against a scripted server, which can misbehave on cue.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { gzipSync } from "node:zlib";
import { build } from "esbuild";
import { WebSocketServer } from "ws";
import { BridgeError, connect } from "../client/index.js";
import "./support/bridge.js";
import { until } from "./support/dapp.js";

/** Answers bridge.info and leaves every other request to the test. */
async function scripted(t, info = {}) {
  const server = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  await once(server, "listening");
  const unread = [];
  const script = {
    info: { name: "apdubridge", version: "1", protocol: 1, scopes: ["ton"], simulated: false, ...info },
    origin: `http://127.0.0.1:${server.address().port}`,
    sockets: server.clients,
    unread,
    next: () => until(() => unread.shift()),
    send: (message) => server.clients.forEach((socket) => socket.send(JSON.stringify({ jsonrpc: "2.0", ...message }))),
    drop: () => server.clients.forEach((socket) => socket.terminate()),
    connect: (options) => connect({ scopes: ["ton"], url: `ws://127.0.0.1:${server.address().port}/v1`, ...options }),
  };
  server.on("connection", (socket) =>
    socket.on("message", (text) => {
      const request = JSON.parse(text);
      if (request.method === "bridge.info") socket.send(JSON.stringify({ id: request.id, result: script.info }));
      else unread.push(request);
    }),
  );
  t.after(() => {
    script.drop();
    server.close();
  });
  return script;
}

test("the core client is at most 3.5 kB, minified and gzipped", async (t) => {
  const entry = fileURLToPath(new URL("../client/index.js", import.meta.url));
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    minify: true,
    format: "esm",
    write: false,
  });
  const size = gzipSync(outputFiles[0].contents).length;
  t.diagnostic(`${size} bytes`);
  assert.ok(size <= 3500, `${size} bytes`);
});

test("answers in any order reach their own callers, and errors keep kind and status", async (t) => {
  const server = await scripted(t);
  const ledger = await server.connect();
  const [first, second] = [ledger.ton.getAddress(), ledger.ton.signProof({ payload: "p" })];
  const [a, b] = [await server.next(), await server.next()];
  assert.deepEqual(b, { jsonrpc: "2.0", id: b.id, method: "ton.signProof", params: { payload: "p" } });
  server.send({ id: b.id, error: { code: -32000, message: "No.", data: { kind: "device-error", status: "6a80" } } });
  await assert.rejects(second, { name: "BridgeError", kind: "device-error", status: "6a80", message: "No." });
  server.send({ id: a.id, result: null });
  assert.equal(await first, null);
});

test("progress goes to its own request, and events to listeners until they unsubscribe", async (t) => {
  const server = await scripted(t);
  const ledger = await server.connect();
  const heard = [];
  const stop = ledger.on("device.attached", ({ id }) => heard.push(id));
  const request = ledger.ton.getAddress({}, { onProgress: (state) => heard.push(state) });
  const { id } = await server.next();
  server.send({ method: "device.attached", params: { id: "one" } });
  server.send({ method: "request.progress", params: { id: id + 1, state: "queued" } });
  server.send({ method: "request.progress", params: { id, state: "confirm" } });
  await until(() => heard.length === 2);
  stop();
  server.send({ method: "device.attached", params: { id: "two" } });
  server.send({ id, result: {} });
  await request;
  assert.deepEqual(heard, ["one", "confirm"]);
});

test("an abort fails the call at once and tells the bridge; an early one sends nothing", async (t) => {
  const server = await scripted(t);
  const ledger = await server.connect();
  await assert.rejects(ledger.ton.getVersion({}, { signal: AbortSignal.abort() }), { kind: "cancelled" });
  const abort = new AbortController();
  const request = ledger.ton.getAddress({}, { signal: abort.signal });
  const { id, method } = await server.next();
  assert.equal(method, "ton.getAddress");
  abort.abort();
  await assert.rejects(request, { kind: "cancelled" });
  const cancel = await server.next();
  assert.deepEqual([cancel.method, cancel.params], ["request.cancel", { id }]);
});

test("a request in flight fails when the bridge goes, is not repeated, and the next calls share one reconnection", async (t) => {
  const server = await scripted(t);
  const ledger = await server.connect();
  const events = [];
  for (const name of ["bridge.connected", "bridge.disconnected"]) ledger.on(name, () => events.push(name));
  const request = ledger.ton.signProof({ payload: "once" });
  await server.next();
  server.drop();
  await assert.rejects(request, { kind: "disconnected" });
  await Promise.all([ledger.bridge.info(), ledger.bridge.info()]);
  assert.deepEqual([server.sockets.size, server.unread, events], [1, [], ["bridge.disconnected", "bridge.connected"]]);
});

test("a simulated bridge is refused unless allowed, even when it turns up on reconnecting", async (t) => {
  const server = await scripted(t);
  const ledger = await server.connect();
  server.info.simulated = true;
  server.drop();
  await new Promise((resolve) => ledger.on("bridge.disconnected", resolve));
  await assert.rejects(ledger.ton.getAddress(), { kind: "simulated" });
  await assert.rejects(server.connect(), { kind: "simulated", message: /allowSimulated/ });
  await until(() => server.sockets.size === 0);
  assert.deepEqual(server.unread, []);
  assert.equal((await (await server.connect({ allowSimulated: true })).bridge.info()).simulated, true);
});

test("a missing scope is requested, and only the bridge's consent page is ever opened", async (t) => {
  const server = await scripted(t);
  const opened = [];
  globalThis.open = (url) => void opened.push(url);
  t.after(() => delete globalThis.open);
  const connecting = server.connect({ scopes: ["ton", "flow"] });
  const { id, method, params } = await server.next();
  assert.deepEqual([method, params], ["access.request", { scopes: ["ton", "flow"] }]);
  const consent = `${server.origin}/consent?id=1`;
  for (const url of ["javascript:void 0", `${server.origin}@dapp.test/consent?id=1`, consent]) {
    server.send({ method: "access.pending", params: { url } });
  }
  server.send({ id, error: { message: "Refused.", data: { kind: "not-permitted" } } });
  await assert.rejects(connecting, { kind: "not-permitted" });
  assert.deepEqual(opened, [consent]);
  await until(() => server.sockets.size === 0);
});

test("onConsent gets the consent page in place of a popup, also on a connection for another site", async (t) => {
  const server = await scripted(t);
  globalThis.open = () => assert.fail("A popup was opened.");
  t.after(() => delete globalThis.open);
  const heard = [];
  const url = `${server.origin.replace("http", "ws")}/v1?for=${encodeURIComponent("https://dapp.test")}`;
  const ledger = await server.connect({ url, onConsent: (pending) => heard.push(pending) });
  const request = ledger.account.request({ chain: "ton" }, { onReview: (review) => heard.push(review) });
  const { id } = await server.next();
  const pending = { url: `${server.origin}/consent?id=1`, code: "ABC123" };
  server.send({ method: "access.pending", params: { url: "https://dapp.test/consent?id=1" } });
  server.send({ method: "access.pending", params: pending });
  server.send({ method: "request.review", params: { id: id + 1, blind: false } });
  server.send({ method: "request.review", params: { id, blind: true } });
  server.send({ id, result: {} });
  await request;
  assert.deepEqual(heard, [pending, { id, blind: true }]);
});

test("aborting connect closes the socket, which ends the consent request", async (t) => {
  const server = await scripted(t, { scopes: [] });
  const abort = new AbortController();
  const connecting = server.connect({ signal: abort.signal });
  await server.next();
  abort.abort();
  await assert.rejects(connecting, { kind: "cancelled" });
  await until(() => server.sockets.size === 0);
});

test("an error without an id is the reason that requests in flight are given", async (t) => {
  const server = await scripted(t);
  const request = (await server.connect()).device.list();
  await server.next();
  server.send({ id: null, error: { message: "Too much.", data: { kind: "too-large" } } });
  await assert.rejects(request, { kind: "too-large", message: "Too much." });
});

test("close is final", async (t) => {
  const server = await scripted(t);
  const ledger = await server.connect();
  const request = ledger.device.list();
  await server.next();
  ledger.close();
  await assert.rejects(request, { kind: "disconnected" });
  await assert.rejects(ledger.device.list(), { kind: "disconnected" });
  await until(() => server.sockets.size === 0);
});

test("bad arguments get invalid-request, and the connection goes on", async (t) => {
  const server = await scripted(t);
  for (const options of [
    { scopes: "ton" },
    { url: "localhost:1" },
    { url: server.origin },
    { url: "ws://bad host/v1" },
  ]) {
    await assert.rejects(server.connect(options), { kind: "invalid-request" }, JSON.stringify(options));
  }
  const ledger = await server.connect();
  await assert.rejects(ledger.ton.signTransfer({ amount: 1n }), {
    kind: "invalid-request",
    message: /amounts as strings/,
  });
  assert.equal((await ledger.bridge.info()).name, "apdubridge");
});

test("another program on the port, or none, is not-running", async (t) => {
  await assert.rejects((await scripted(t, { name: "other" })).connect(), { kind: "not-running" });
  const listener = createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  const url = `ws://127.0.0.1:${listener.address().port}/v1`;
  await once(listener.close(), "close");
  await assert.rejects(
    connect({ scopes: [], url }),
    (error) => error instanceof BridgeError && error.kind === "not-running",
  );
});

test("a server that falls silent, before or after the handshake, gives timeout", async (t) => {
  const silent = createServer((socket) => socket.resume()).listen(0, "127.0.0.1");
  const mute = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  const asked = new Promise((resolve) => mute.on("connection", (socket) => socket.on("message", resolve)));
  const servers = [silent, mute];
  await Promise.all(servers.map((server) => once(server, "listening")));
  t.after(() => servers.forEach((server) => server.close()));
  t.mock.timers.enable({ apis: ["setTimeout", "setInterval"] });
  const attempts = servers.map((server) => connect({ scopes: [], url: `ws://127.0.0.1:${server.address().port}/v1` }));
  await asked;
  t.mock.timers.tick(10_000);
  await Promise.all(attempts.map((attempt) => assert.rejects(attempt, { kind: "timeout" })));
});
