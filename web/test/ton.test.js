// The bridge against code that shares nothing with it: the TON app's reference client, and the real wallet contracts.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { test } from "node:test";
import { TonTransport } from "@ton-community/ton-ledger";
import {
  Address,
  Cell,
  beginCell,
  comment,
  contractAddress,
  convertToMerkleProof,
  loadMessage,
  storeStateInit,
  toNano,
} from "@ton/core";
import { WalletContractV3R2, WalletContractV4 } from "@ton/ton";
import { startBridge } from "./support/index.js";
import { boc, fundedChain, someAddress } from "./support/ton.js";

const path = [44, 607, 0, 0, 0, 0];

/** Returns a bridge and the reference client that share one simulated device, and the signing commands that it gets. */
async function sideBySide(t) {
  const device = await (await startBridge(t)).connect();
  await device.device.openApp({ name: "TON" });
  let commands = [];
  async function exchange(apdu) {
    if ([6, 8, 9].includes(apdu[1])) commands.push(apdu.toString("hex"));
    const { data, status } = await device.apdu.exchange({ apdu: apdu.toString("hex") });
    return Buffer.from(data + status, "hex");
  }
  const emulator = createServer((socket) => speakSpeculos(socket, exchange));
  await once(emulator.listen(0, "127.0.0.1"), "listening");
  t.after(() => emulator.close());
  const bridge = await startBridge(t, { simulate: null, args: ["--speculos", `127.0.0.1:${emulator.address().port}`] });
  return {
    ours: (await bridge.connect()).ton,
    theirs: new TonTransport({
      send: (cla, ins, p1, p2, data) => exchange(Buffer.from([cla, ins, p1, p2, data.length, ...data])),
    }),
    takeCommands: () => [commands, (commands = [])][0],
  };
}

/** A command follows its length; a reply follows the length of its data. */
function speakSpeculos(socket, exchange) {
  let unread = Buffer.alloc(0);
  socket
    .on("error", () => {})
    .on("data", async (chunk) => {
      unread = Buffer.concat([unread, chunk]);
      if (unread.length < 4 || unread.length < 4 + unread.readUInt32BE()) return;
      const apdu = unread.subarray(4);
      unread = Buffer.alloc(0);
      const [length, reply] = [Buffer.alloc(4), await exchange(apdu)];
      length.writeUInt32BE(reply.length - 2);
      socket.write(Buffer.concat([length, reply]));
    });
}

const [alice, bob, validator] = [someAddress(1), someAddress(2), someAddress(3, -1)];
const tree = beginCell().storeUint(0xdeadbeef, 32).storeRef(comment("deep")).endCell();
const library = beginCell().storeUint(2, 8).storeBuffer(tree.hash()).endCell({ exotic: true });
const hash = Buffer.alloc(32, 7);
const handover = { responseDestination: bob, customPayload: null, forwardAmount: 0n, forwardPayload: null };
const fullHandover = {
  responseDestination: validator,
  customPayload: tree,
  forwardAmount: 1n,
  forwardPayload: comment("memo"),
};
const jetton = { type: "jetton-transfer", amount: 2n ** 120n - 1n, destination: alice, knownJetton: null };
const dns = (record) => ({ type: "change-dns-record", record });
const vesting = (length, value = toNano(1)) => ({
  type: "vesting-send-msg-comment",
  sendMode: 3,
  value,
  destination: alice,
  text: "a".repeat(length),
});

const withQueryId = [
  { ...jetton, ...handover },
  { ...jetton, ...fullHandover },
  { ...jetton, ...handover, customPayload: convertToMerkleProof(tree) },
  { type: "nft-transfer", newOwner: alice, ...handover },
  { type: "nft-transfer", newOwner: validator, ...fullHandover },
  ...[null, tree, Buffer.alloc(20, 9)].map((customPayload) => ({
    type: "jetton-burn",
    amount: 256n,
    responseDestination: bob,
    customPayload,
  })),
  { type: "add-whitelist", address: alice },
  { type: "single-nominator-withdraw", amount: 0n },
  { type: "single-nominator-change-validator", address: validator },
  ...[null, 0n, 5n].map((appId) => ({ type: "tonstakers-deposit", appId })),
  ...[true, false].map((vote) => ({
    type: "vote-for-proposal",
    votingAddress: alice,
    expirationDate: 0,
    vote,
    needConfirmation: !vote,
  })),
  dns({ type: "wallet", value: null }),
  ...[null, { isWallet: true }, { isWallet: false }].map((capabilities) =>
    dns({ type: "wallet", value: { address: alice, capabilities } }),
  ),
  ...[null, tree].map((value) => dns({ type: "unknown", key: hash, value })),
  { type: "token-bridge-pay-swap", swapId: hash },
  ...[vesting(0), vesting(71), vesting(73), vesting(120), vesting(75, 0n), vesting(77, 0n)],
];

const payloads = [
  undefined,
  ...["", "Thanks for lunch", "~".repeat(120)].map((text) => ({ type: "comment", text })),
  ...[null, 2n ** 64n - 1n].flatMap((queryId) => withQueryId.map((payload) => ({ ...payload, queryId }))),
  ...[0n, 1n].flatMap((queryId) => [
    { type: "tonwhales-pool-deposit", queryId, gasLimit: 100_000n },
    ...[0n, toNano(5)].map((amount) => ({ type: "tonwhales-pool-withdraw", queryId, gasLimit: 100_000n, amount })),
  ]),
  ...[tree, comment("Привет")].map((message) => ({ type: "unsafe", message })),
];

test("transfers are the reference client's, byte for byte", async (t) => {
  const { ours, theirs, takeCommands } = await sideBySide(t);
  const common = { amount: toNano("1.5"), seqno: 7, bounce: true, sendMode: 3 };

  async function compare(reference, params) {
    const body = await theirs.signTransaction(path, { ...common, to: alice, timeout: 1700000600, ...reference });
    const expected = takeCommands();
    const payload = reference.payload && boc(body.refs[0].refs.at(-1)); // all that the bridge learns of the payload
    const signed = await ours.signTransfer({
      ...common,
      to: alice.toString(),
      amount: String(common.amount),
      validUntil: 1700000600,
      payload,
      ...params,
    });
    assert.deepEqual(takeCommands(), expected, reference.payload?.type);
    assert.ok(loadMessage(Cell.fromBase64(signed.message).beginParse()).body.equals(body));
  }

  assert.equal(new Set(payloads.map((payload) => payload?.type)).size, 14 + 2, "every kind, none, and a blind one");
  for (const payload of payloads) await compare({ payload });
  for (const text of ["", "hi", "é".repeat(200)]) {
    const payload = text.length > 120 ? { type: "unsafe", message: comment(text) } : { type: "comment", text };
    await compare({ payload }, { payload: undefined, comment: text });
  }
  await compare({ walletSpecifiers: { includeWalletOp: false } }, { wallet: "v3R2" });
  await compare({ walletSpecifiers: { includeWalletOp: true, subwalletId: 0 } }, { subwalletId: 0 });
  await compare(
    { to: validator, bounce: false, sendMode: 0 },
    { to: validator.toString({ bounceable: false }), bounce: undefined, sendMode: 0 },
  );
  await compare({}, { payload: boc(Cell.EMPTY) });
  // The signer's USDT wallet, as TON 2.8.1 accepted it.
  const usdt = Address.parse("EQD0sKn8DbS12U015TWOSpYmyJYYDC_7sxg1upaMxnBvTiX8");
  for (const queryId of [null, 77n]) {
    const payload = { ...jetton, ...fullHandover, queryId, knownJetton: { jettonId: 0, workchain: 0 } };
    await compare({ to: usdt, payload }, { to: usdt.toString() });
  }
  const stateInit = { code: library, data: tree };
  await compare(
    { stateInit, payload: { ...jetton, ...fullHandover, queryId: 1n } },
    { stateInit: boc(beginCell().store(storeStateInit(stateInit)).endCell()) },
  );
  t.diagnostic(`${payloads.length + 10} transfers compared`);
});

// The reference client 7.3.0 garbles every expiry but zero, so this one is spelled out.
test("a vote's expiry is 48 bits, big-endian", async (t) => {
  const { ours, takeCommands } = await sideBySide(t);
  const vote = beginCell()
    .storeUint(0x69fb306c, 32)
    .storeUint(0, 64)
    .storeAddress(alice)
    .storeUint(0x0102030405f6, 48)
    .storeBit(1)
    .storeBit(0);
  await ours.signTransfer({ to: alice.toString(), amount: "1", seqno: 1, payload: boc(vote.endCell()) });
  assert.match(takeCommands().at(-1), /0100000008002a0000(01){32}0102030405f60100$/);
});

test("proofs and signed data are the reference client's", async (t) => {
  const { ours, theirs, takeCommands } = await sideBySide(t);
  const timestamp = 1700000000;
  for (const [options, params] of [
    [{}, {}],
    [
      { testOnly: true, chain: -1, walletVersion: "v3r2", subwalletId: 9 },
      { testnet: true, masterchain: true, wallet: "v3R2", subwalletId: 9 },
    ],
  ]) {
    const { signature } = await theirs.getAddressProof(
      path,
      { domain: "пример.рф", timestamp, payload: Buffer.from("é") },
      options,
    );
    const expected = takeCommands();
    const { address, proof } = await ours.signProof({ domain: "пример.рф", timestamp, payload: "é", ...params });
    assert.deepEqual(takeCommands(), expected);
    assert.deepEqual(proof, {
      timestamp,
      domain: { lengthBytes: 17, value: "пример.рф" },
      payload: "é",
      signature: signature.toString("base64"),
    });
    assert.equal(address, (await theirs.getAddress(path, { ...options, bounceable: false })).address);
  }
  for (const [request, params] of [
    [{ type: "plaintext", text: "" }, { text: "" }],
    [{ type: "plaintext", text: "a".repeat(120) }, { text: "a".repeat(120) }],
    [
      { type: "app-data", address: validator, data: tree },
      { appData: { address: validator.toRawString(), data: boc(tree) } },
    ],
    [
      { type: "app-data", domain: "a.b.ton", data: tree, ext: library },
      { appData: { domain: "a.b.ton", data: boc(tree), extension: boc(library) } },
    ],
    [
      { type: "app-data", address: alice, domain: "a".repeat(126), data: tree },
      { appData: { address: alice.toString(), domain: "a".repeat(126), data: boc(tree) } },
    ],
  ]) {
    const { signature, cell } = await theirs.signData(path, request, { timestamp });
    const expected = takeCommands();
    const signed = await ours.signData({ timestamp, ...params });
    assert.deepEqual(
      [takeCommands(), signed.signature, signed.hash],
      [expected, signature.toString("hex"), cell.hash().toString("hex")],
    );
  }
});

for (const [wallet, contract] of [
  ["v4R2", WalletContractV4],
  ["v3R2", WalletContractV3R2],
]) {
  for (const params of [{ wallet }, { wallet, masterchain: true, subwalletId: 42 }]) {
    test(`the contract of ${JSON.stringify(params)} deploys and moves the coins`, async (t) => {
      const { ton } = await (await startBridge(t)).connect();
      const account = await ton.getAddress(params);
      const from = Address.parse(account.address);
      const publicKey = Buffer.from(account.publicKey, "hex");
      assert.ok(
        from.equals(
          contract.create({ workchain: params.masterchain ? -1 : 0, publicKey, walletId: params.subwalletId }).address,
        ),
      );

      const chain = await fundedChain(from);
      const sign = async (more) =>
        (
          await ton.signTransfer({
            ...params,
            to: alice.toString({ bounceable: false }),
            amount: "1500000000",
            ...more,
          })
        ).message;
      await assert.rejects(
        chain.broadcast(await sign({ seqno: 0 })),
        "a wallet that is not deployed takes no message without its state init",
      );
      await chain.broadcast(await sign({ seqno: 0, deploy: true }));
      assert.equal(await chain.balance(alice), toNano("1.5"));

      const text = "Привет ".repeat(50);
      const { transactions } = await chain.broadcast(await sign({ seqno: 1, comment: text }));
      assert.equal(transactions[1].inMessage.body.beginParse().skip(32).loadStringTail(), text);
      assert.ok(toNano(3) - (await chain.balance(alice)) < 1000n, "all but a moment's storage fee has arrived");

      const { init } = WalletContractV4.create({ workchain: 0, publicKey: hash });
      const target = contractAddress(0, init);
      await chain.broadcast(
        await sign({
          seqno: 2,
          to: target.toString(),
          stateInit: boc(beginCell().store(storeStateInit(init)).endCell()),
        }),
      );
      assert.deepEqual([await chain.state(target), await chain.seqno(from)], ["active", 3]);
      await assert.rejects(
        chain.broadcast(await sign({ seqno: 3, validUntil: 1700000000 })),
        "an expired transfer is signed as it is",
      );
    });
  }
}
