// The ethereum.* methods against ethers. Signatures are deterministic, so ethers' own must equal ours.
import assert from "node:assert/strict";
import { once } from "node:events";
import net from "node:net";
import { createRequire } from "node:module";
import test from "node:test";
import { Transaction, TypedDataEncoder, getBytes, id, toQuantity } from "ethers";
import { PATH, mail, to, wallet, walletAt } from "./support/ethereum.js";
import { startBridge } from "./support/index.js";

const Eth = createRequire(import.meta.url)("@ledgerhq/hw-app-eth").default;

const open = async (t, options) => (await (await startBridge(t, options)).connect()).ethereum;
const bytes = (length) =>
  `0x${id(String(length))
    .slice(2)
    .repeat(length / 32 + 1)
    .slice(0, 2 * length)}`;
const asJSON = (value) =>
  JSON.parse(JSON.stringify(value, (_, item) => (typeof item === "bigint" ? String(item) : item)));

test("addresses are those that ethers derives", async (t) => {
  const ethereum = await open(t);
  assert.deepEqual(await ethereum.getAddress(), { address: wallet.address, publicKey: wallet.signingKey.publicKey });
  for (const path of ["44'/60'/3'/0/0", "44'/60'/0'/0/7", "44'/60'/0'/4", "45'/60/0/0/0", "45'/60'/0'"]) {
    const { address, chainCode } = await ethereum.getAddress({ path, chainCode: true, confirm: true });
    assert.deepEqual([address, chainCode], [walletAt(path).address, walletAt(path).chainCode]);
  }
});

test("the path's coin type opens a clone app", async (t) => {
  const ethereum = await open(t);
  for (const [path, chainId] of [
    ["44'/61'/0'/0/0", 61],
    ["44'/137'/0'/0/0", 30],
    [PATH, 61],
  ]) {
    const transaction = { type: 0, chainId, nonce: 0, gasPrice: 1, gasLimit: 21000, to };
    assert.equal((await ethereum.getAddress({ path })).address, walletAt(path).address);
    const { raw } = await ethereum.signTransaction({ path, transaction });
    assert.equal(raw, await walletAt(path).signTransaction(transaction));
  }
});

test("ethers recovers the sender on each chain, at every data length from 0 to 600", async (t) => {
  const ethereum = await open(t);
  for (const chainId of [1, 109, 110, 137, 42161, 1666600000, 11297108109]) {
    for (let length = 0; length <= 600; length++) {
      const fields = {
        type: 0,
        chainId,
        nonce: length,
        gasPrice: 1e9,
        gasLimit: 90000,
        to,
        value: 1,
        data: bytes(length),
      };
      const { unsignedSerialized } = Transaction.from(fields);
      const signed = await ethereum.signTransaction({ transaction: length % 2 ? fields : unsignedSerialized });
      const parsed = Transaction.from(signed.raw);
      const { r, s, networkV } = parsed.signature;
      assert.equal(parsed.unsignedSerialized, unsignedSerialized);
      assert.equal(parsed.from, wallet.address, `chain ${chainId}, ${length} bytes`);
      assert.deepEqual(signed, {
        raw: parsed.serialized,
        hash: parsed.hash,
        from: wallet.address,
        v: toQuantity(networkV),
        r,
        s,
      });
    }
  }
});

test("typed transactions are those that ethers signs, given as bytes or as an object", async (t) => {
  const ethereum = await open(t);
  const accessList = [
    { address: to, storageKeys: [bytes(32), `0x${"00".repeat(32)}`] },
    { address: to, storageKeys: [] },
  ];
  const fees = { maxFeePerGas: 30n * 10n ** 9n, maxPriorityFeePerGas: 0n };
  const authorization = wallet.authorizeSync({ address: to, nonce: 1, chainId: 0 });
  const { r, s, yParity } = authorization.signature;
  for (const chainId of [1n, 11297108109n]) {
    for (const length of [0, 1, 180, 600]) {
      for (const own of [
        { type: 1, gasPrice: 7n },
        { type: 2, ...fees },
        { type: 2, ...fees, to: null, data: "0x00" },
        { type: 4, ...fees, authorizationList: [authorization] },
      ]) {
        const fields = {
          chainId,
          nonce: 0,
          gasLimit: 90000n,
          to,
          value: 2n ** 70n + 1n,
          data: bytes(length),
          accessList,
          ...own,
        };
        const object = {
          ...asJSON(fields),
          type: undefined,
          authorizationList: own.authorizationList && [{ address: to, nonce: 1, chainId: 0, r, s, yParity }],
        };
        for (const transaction of [Transaction.from(fields).unsignedSerialized, object]) {
          assert.equal((await ethereum.signTransaction({ transaction })).raw, await wallet.signTransaction(fields));
        }
      }
    }
  }
});

test("messages are signed as ethers signs them", async (t) => {
  const ethereum = await open(t);
  for (const text of ["", "hello", "0x12", "Grüße 🌍\nzwei"]) {
    assert.deepEqual(await ethereum.signMessage({ text }), {
      signature: await wallet.signMessage(text),
      from: wallet.address,
    });
  }
  for (const bytes of ["0x123", "0X123"]) {
    const odd = await ethereum.signMessage({ bytes });
    assert.equal(odd.signature, await wallet.signMessage(Uint8Array.of(0x01, 0x23)));
  }
  for (const length of [0, 1, 229, 230, 231, 485, 486, 5000]) {
    assert.equal(
      (await ethereum.signMessage({ bytes: bytes(length) })).signature,
      await wallet.signMessage(getBytes(bytes(length))),
    );
  }
});

/** Typed data of any shape, the same for the same seed. */
function randomTypedData(seed) {
  let draws = 0;
  const draw = (below) => BigInt(id(`${seed} ${draws++}`)) % BigInt(below);
  const int = (below) => Number(draw(below));
  const pick = (...choices) => choices[int(choices.length)];
  const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
  const types = {};

  function basic() {
    const size = 1 + int(32);
    const half = 2n ** BigInt(8 * size - 1);
    return pick(
      [`uint${8 * size}`, () => pick(0n, 2n * half - 1n, draw(2n * half))],
      [`int${8 * size}`, () => pick(-1n, -half, half - 1n, draw(2n * half) - half)],
      [`bytes${size}`, () => bytes(size)],
      ["bytes", () => bytes(pick(0, 1, 253, 256, 600))], // at 254, hw-app-eth drops the last byte
      ["string", () => pick("", "0x12", "naïve ✓", "a".repeat(300))],
      ["address", () => pick(to, `0x${"00".repeat(19)}01`)],
      ["bool", () => pick(true, false)],
    );
  }
  function array([type, make]) {
    const length = pick("", "", 1, 2);
    return [`${type}[${length}]`, () => times(length || int(3), make)];
  }
  function struct(depth) {
    const name = pick("Zed", "Abe", "abe", "Ab_") + draws;
    const members = times(1 + int(4), () => any(depth + 1));
    types[name] = members.map(([type], i) => ({ name: `m${9 - i}`, type }));
    return [name, () => Object.fromEntries(members.map(([, make], i) => [`m${9 - i}`, make()]))];
  }
  const any = (depth) =>
    depth > 3
      ? basic()
      : pick(
          basic,
          basic,
          () => array(any(depth + 1)),
          () => struct(depth),
        )();

  const [primaryType, make] = struct(0);
  const domain = Object.entries({ salt: bytes(32), ...mail.domain }).filter(
    ([name]) => name === "name" || pick(true, false),
  );
  return { types, primaryType, domain: Object.fromEntries(domain), message: make() };
}

const withDomainType = ({ domain, types, ...rest }) => ({
  ...rest,
  domain,
  types: TypedDataEncoder.getPayload(domain, types, rest.message).types,
});

test("typed data hashes as in ethers, with or without EIP712Domain", async (t) => {
  const ethereum = await open(t);
  const members = (type) => ({ M: [{ name: "v", type }] });
  const special = [
    mail,
    { ...mail, domain: {} },
    { ...mail, primaryType: "M", types: members("uint256[]"), message: { v: Array(300).fill("0x1") } },
    { ...mail, primaryType: "M", types: members("string"), message: { v: "a".repeat(70000) } },
    { ...mail, primaryType: "M", types: { M: [] }, message: {} },
  ];
  for (const data of [...special, ...Array.from({ length: 300 }, (_, seed) => randomTypedData(seed))]) {
    const signature = await wallet.signTypedData(data.domain, data.types, data.message);
    for (const typedData of [asJSON(data), JSON.stringify(asJSON(withDomainType(data)))]) {
      assert.deepEqual(await ethereum.signTypedData({ typedData }), { signature, from: wallet.address });
    }
  }
});

/** An emulator's port, with an app behind it that takes every definition and value, and signs `app.hash`. */
async function startApp(t) {
  const app = { commands: [], hash: undefined };
  const counted = (text) => Buffer.concat([Buffer.of(text.length), Buffer.from(text)]);
  app.answer = ([cla, ins, p1, p2, ...data]) => {
    if (cla === 0xb0) return Buffer.concat([Buffer.of(1), counted("Ethereum"), counted("1.22.0")]);
    if (ins === 0x06) return Buffer.of(3, 1, 22, 0);
    if (ins === 0x02)
      return Buffer.concat([counted(getBytes(wallet.signingKey.publicKey)), counted(wallet.address.slice(2))]);
    if (ins !== 0x1a || p2 !== 1) app.commands.push(Buffer.of(ins, p1, p2, ...data.slice(1)).toString("hex"));
    if (ins !== 0x0c) return Buffer.of();
    const { v, r, s } = wallet.signingKey.sign(app.hash);
    return Buffer.of(v, ...getBytes(r), ...getBytes(s));
  };
  const server = net.createServer((socket) =>
    socket
      .on("error", () => {})
      .on("data", (frame) => {
        const reply = app.answer(frame.subarray(4));
        socket.write(Buffer.of(0, 0, 0, reply.length, ...reply, 0x90, 0));
      }),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  return Object.assign(app, { address: `127.0.0.1:${server.address().port}` });
}

test("full mode sends what hw-app-eth sends", async (t) => {
  const app = await startApp(t);
  const ethereum = await open(t, { simulate: "", args: ["--speculos", app.address] });
  const send = async (cla, ins, p1, p2, data = []) =>
    Buffer.of(...app.answer([cla, ins, p1, p2, data.length, ...data]), 0x90, 0);
  const reference = new Eth({ send, decorateAppAPIMethods() {} }, "", {
    calServiceURL: null,
    cryptoassetsBaseURL: null,
  });
  let compared = 0;
  for (let seed = 0; seed < 150; seed++) {
    const data = randomTypedData(seed);
    const typedData = asJSON(withDomainType(data));
    app.hash = TypedDataEncoder.hash(data.domain, data.types, data.message);
    await ethereum.signTypedData({ typedData });
    const ours = app.commands.splice(0);
    if (ours.length === 1) continue; // a shape that the app gets wrong, sent by its hashes
    await reference.signEIP712Message(PATH, typedData);
    assert.deepEqual(ours, app.commands.splice(0), `seed ${seed}`);
    compared++;
  }
  assert.ok(compared >= 75, `only ${compared} went field by field`);
});
