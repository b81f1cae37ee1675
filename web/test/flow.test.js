// Flow through the running bridge, checked by @onflow's packages and Node's crypto.
import assert from "node:assert/strict";
import { createPublicKey, verify } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createRequire } from "node:module";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { test } from "node:test";
import { flowAuthorization } from "../client/flow.js";
import { startBridge } from "./support/index.js";

const require = createRequire(import.meta.url);
const fcl = require("@onflow/fcl");
const sdk = require("@onflow/sdk");

const ADDRESS = "f19c161bc24cf4b4";
const OTHER = "1654653399040a61";
const BLOCK = "11".repeat(32);
const CADENCE = "transaction(note: String) { prepare(a: &Account) { log(note) } }";
const KEYS = ["ECDSA_P256", "ECDSA_secp256k1"].flatMap((curve) =>
  ["SHA2_256", "SHA3_256"].map((hash) => ({ curve, hash })),
);

function verifies(messageHex, { signature, publicKey }, { curve = "ECDSA_P256", hash = "SHA3_256" } = {}) {
  const [x, y] = [publicKey.slice(0, 64), publicKey.slice(64)].map((half) =>
    Buffer.from(half, "hex").toString("base64url"),
  );
  const key = createPublicKey({
    format: "jwk",
    key: { kty: "EC", crv: curve === "ECDSA_P256" ? "P-256" : "secp256k1", x, y },
  });
  const algorithm = hash === "SHA2_256" ? "sha256" : "sha3-256";
  return verify(
    algorithm,
    Buffer.from(messageHex, "hex"),
    { key, dsaEncoding: "ieee-p1363" },
    Buffer.from(signature, "hex"),
  );
}

const transaction = (changes) => ({
  cadence: CADENCE,
  arguments: [{ type: "String", value: "héllo" }],
  refBlock: BLOCK,
  computeLimit: 9999,
  proposalKey: { address: ADDRESS, keyId: 0, sequenceNum: 7 },
  payer: ADDRESS,
  authorizers: [ADDRESS],
  payloadSigs: [],
  ...changes,
});

const open = async (t, options) => (await startBridge(t, options)).connect();

test("envelopes of @onflow/sdk verify, for both curves and both hashes", async (t) => {
  const ledger = await open(t);
  const sponsored = {
    authorizers: [OTHER, ADDRESS],
    payloadSigs: [{ address: OTHER, keyId: 3, sig: "ab".repeat(64) }],
  };
  for (const key of KEYS) {
    for (const changes of [
      {},
      sponsored,
      { cadence: CADENCE + " ".repeat(16000) },
      { arguments: [], authorizers: [] },
    ]) {
      const message = sdk.encodeTransactionEnvelope(transaction(changes));
      const signed = await ledger.flow.signTransaction({ ...key, message });
      assert.ok(verifies(message, signed, key));
      assert.deepEqual(await ledger.flow.getPublicKey(key), { publicKey: signed.publicKey });
      assert.deepEqual(await ledger.flow.signTransaction({ ...key, message: message.slice(64) }), signed);
    }
  }
});

test("envelopes verify at every length across two chunks", async (t) => {
  const ledger = await open(t);
  for (let padding = 0; padding <= 520; padding++) {
    const message = sdk.encodeTransactionEnvelope(transaction({ cadence: CADENCE + " ".repeat(padding) }));
    assert.ok(verifies(message, await ledger.flow.signTransaction({ message })), `${padding} spaces`);
  }
});

test("a text verifies under Flow's user tag", async (t) => {
  const ledger = await open(t);
  const message = Buffer.from(`${"FLOW-V0.0-user".padEnd(32, "\0")}Hello, Flow`).toString("hex");
  for (const key of KEYS)
    assert.ok(verifies(message, await ledger.flow.signMessage({ ...key, text: "Hello, Flow" }), key));
});

const shared = process.env.APDUBRIDGE_SHARED;

test(
  "with its manifests, a template is shown by name",
  { skip: !shared && "APDUBRIDGE_SHARED is not set" },
  async (t) => {
    const manifests = (version) =>
      Object.fromEntries(
        ["mainnet", "testnet"].map((network) => [
          network,
          JSON.parse(readFileSync(join(shared, "flow-templates", version, `manifest.${network}.json`))),
        ]),
      );
    const bridge = await startBridge(t, { simulate: "ask" });
    const [ledger, page] = [await bridge.connect(), await bridge.connect({ as: bridge.origin })];
    const screens = [];
    async function approve(state) {
      if (state !== "open-app" && state !== "confirm") return;
      let screen;
      while (!(screen = await page.call("simulator.getScreen")).prompting);
      screens.push(screen);
      await page.call("simulator.press", { id: screen.id, approve: true });
    }
    const sign = (templates, { source, arguments: args }, onProgress) => {
      const message = sdk.encodeTransactionEnvelope(
        transaction({ cadence: source, arguments: args.map((arg) => arg.sampleValues[0]) }),
      );
      return ledger.flow
        .signTransaction({ message, templates }, { onProgress })
        .then((signed) => verifies(message, signed));
    };

    const current = manifests("0.15.0");
    const template = current.mainnet.templates.find(({ id }) => id === "FA.02");
    assert.ok(await sign(current, template, approve));
    assert.deepEqual(screens.at(-1).fields[0], { label: "Type", value: template.name });

    // The manual's way to send FLOW.
    await accessNode(t);
    const authz = flowAuthorization(ledger, { address: ADDRESS, templates: current, onProgress: approve });
    await fcl.mutate({
      cadence: current.mainnet.templates.find(({ id }) => id === "FT.02").source,
      args: (arg, types) => [
        arg("12.5", types.UFix64),
        arg(`0x${OTHER}`, types.Address),
        arg("flowTokenVault", types.String),
        arg("flowTokenReceiver", types.String),
      ],
      proposer: authz,
      payer: authz,
      authorizations: [authz],
    });
    assert.deepEqual(
      screens
        .at(-1)
        .fields.slice(0, 3)
        .map(({ value }) => value),
      ["Transfer Fungible Token with Paths", "12.50000000", `0x${OTHER}`],
    );

    const older = manifests("0.13.0");
    await assert.rejects(sign(older, older.mainnet.templates[0]), { kind: "unsupported", message: /another version/ });
  },
);

/** Serves the part of the access API that FCL needs to send a transaction, and returns those that it is sent. */
async function accessNode(t) {
  const received = [];
  const key = (index) => ({
    index: String(index),
    public_key: "00",
    signing_algorithm: "ECDSA_P256",
    hashing_algorithm: "SHA3_256",
    sequence_number: "7",
    weight: "1000",
  });
  const header = { id: BLOCK, parent_id: BLOCK, height: "1", timestamp: "2025-01-01T00:00:00Z" };
  const routes = {
    network: () => ({ chain_id: "flow-mainnet" }),
    blocks: () => [{ header, payload: { collection_guarantees: [], block_seals: [] } }],
    accounts: () => ({ address: ADDRESS, balance: "0", contracts: {}, keys: [0, 1, 2].map(key) }),
    transactions: async (request) => {
      received.push(await json(request));
      return { id: "22".repeat(32) };
    },
  };
  const server = createServer(async (request, response) => {
    const route = routes[request.url.split(/[/?]/)[2]];
    response.writeHead(route ? 200 : 404, { "content-type": "application/json", connection: "close" });
    response.end(JSON.stringify((await route?.(request)) ?? {}));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  fcl.config().put("accessNode.api", `http://127.0.0.1:${server.address().port}`).put("logger.level", 0);
  return received;
}

/**
 * Does what a node does: builds the envelope again from the fields that it was sent, and checks the payer's signature.
 */
function nodeAccepts(sent, publicKey, key) {
  const decode = (text, encoding) => Buffer.from(text, "base64").toString(encoding);
  const message = sdk.encodeTransactionEnvelope({
    cadence: decode(sent.script),
    arguments: sent.arguments.map((argument) => JSON.parse(decode(argument))),
    refBlock: sent.reference_block_id,
    computeLimit: Number(sent.gas_limit),
    proposalKey: {
      address: sent.proposal_key.address,
      keyId: Number(sent.proposal_key.key_index),
      sequenceNum: Number(sent.proposal_key.sequence_number),
    },
    payer: sent.payer,
    authorizers: sent.authorizers,
    payloadSigs: sent.payload_signatures.map((s) => ({
      address: s.address,
      keyId: Number(s.key_index),
      sig: decode(s.signature, "hex"),
    })),
  });
  assert.equal(sent.envelope_signatures.length, 1);
  return verifies(message, { publicKey, signature: decode(sent.envelope_signatures[0].signature, "hex") }, key);
}

const mutate = (payer, signer = payer) =>
  fcl.mutate({
    cadence: CADENCE,
    args: (arg, types) => [arg("héllo", types.String)],
    limit: 100,
    proposer: signer,
    payer,
    authorizations: [signer],
  });

const otherWallet = (account) => ({
  ...account,
  tempId: OTHER,
  addr: OTHER,
  keyId: 1,
  signingFunction: () => ({ addr: OTHER, keyId: 1, signature: "ab".repeat(64) }),
});

test("FCL sends a transaction that the Ledger proposes, authorizes and pays, after one prompt", async (t) => {
  const site = "https://dapp.example";
  const bridge = await startBridge(t, { allow: [`${site}=flow`] });
  const [ledger, received, states] = [await bridge.connect({ scopes: ["flow"], as: site }), await accessNode(t), []];
  const id = await mutate(
    flowAuthorization(ledger, {
      address: `0x${ADDRESS.toUpperCase()}`,
      keyId: 2,
      onProgress: (state) => states.push(state),
    }),
  );
  assert.equal(id, "22".repeat(32));
  assert.ok(nodeAccepts(received[0], (await ledger.flow.getPublicKey()).publicKey));
  assert.deepEqual(
    received[0].envelope_signatures.map((s) => [s.address, s.key_index]),
    [[ADDRESS, "2"]],
  );
  assert.equal(states.filter((state) => state === "confirm").length, 1);
});

test("FCL takes the account and its key from a slot, and pays for another wallet", async (t) => {
  const [ledger, received] = [await open(t), await accessNode(t)];
  const key = { path: "44'/539'/3'/0/1", curve: "ECDSA_secp256k1", hash: "SHA2_256" };
  await ledger.flow.setSlot({ slot: 5, address: ADDRESS, ...key });
  await mutate(flowAuthorization(ledger, { slot: 5 }), otherWallet);
  assert.equal(received[0].payer, ADDRESS);
  assert.equal(received[0].payload_signatures.length, 1);
  assert.ok(nodeAccepts(received[0], (await ledger.flow.getPublicKey(key)).publicKey, key));
});

test("FCL sends nothing that the Ledger cannot or will not sign", async (t) => {
  t.mock.method(console, "error", () => {}); // FCL logs what it rethrows
  const [ledger, received] = [await open(t), await accessNode(t)];
  const authorization = flowAuthorization(ledger, { address: ADDRESS });
  await assert.rejects(mutate(otherWallet, authorization), /only as the payer/);
  await assert.rejects(mutate(flowAuthorization(ledger)), /slot 0 is empty/);
  await assert.rejects(
    mutate(flowAuthorization(ledger, { address: ADDRESS, signal: AbortSignal.abort() })),
    /cancelled/,
  );
  await assert.rejects(
    mutate(flowAuthorization(await open(t, { simulate: "reject" }), { address: ADDRESS })),
    /rejected/,
  );
  const untagged = sdk.encodeTransactionEnvelope(transaction()).slice(64);
  await assert.rejects((await authorization({})).signingFunction({ message: untagged }), { kind: "unsupported" });
  assert.deepEqual(received, []);
});

test("the adapter refuses an unclear account at once", () => {
  for (const options of [
    { address: "f19c" },
    { address: ADDRESS, slot: 1 },
    { slot: 1, curve: "ECDSA_P256" },
    { keyId: "1" },
    { keyId: -1 },
  ]) {
    assert.throws(() => flowAuthorization({}, options), { kind: "invalid-request" });
  }
  for (const notYetOpen of [async () => ({}), Promise.resolve({})]) {
    assert.throws(() => flowAuthorization(notYetOpen), { kind: "invalid-request", message: /await connect\(\)/ });
  }
});
