// Typed data as dapps spell it, against MetaMask's library: the same signature, or a refusal that docs/ethereum.md lists.
import assert from "node:assert/strict";
import test from "node:test";
import { SignTypedDataVersion, signTypedData } from "@metamask/eth-sig-util";
import { getBytes, id } from "ethers";
import { to, wallet } from "./support/ethereum.js";
import { startBridge } from "./support/index.js";

/** A JSON number, written as given. */
const literal = (text) => `<number ${text}>`;
const toJSON = (value) => JSON.stringify(value).replace(/"<number (.*?)>"/g, "$1");

/** Makes typed data, the same for the same seed, and lists what the bridge may say in refusing it. */
function randomTypedData(seed) {
  let draws = 0;
  const draw = (below) => BigInt(id(`${seed} ${draws++}`)) % BigInt(below);
  const int = (below) => Number(draw(below));
  const pick = (...choices) => choices[int(choices.length)];
  const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
  const digits = (count) => times(count, () => int(16).toString(16)).join("");
  const types = {};
  const refusals = [];

  /** Now and then gives a value that the bridge refuses, with words of its message. */
  function rarely(value, ...refused) {
    if (int(40) > 0) return value;
    const [instead, words] = pick(...refused);
    refusals.push(words);
    return instead;
  }
  function integer(low, high) {
    const n = pick(low, high, low + draw(high - low), draw(100));
    const spellings = [String(n)];
    if (n >= 0n) spellings.push(`0x${n.toString(16)}`, ` +${n}\n`);
    if (Number.isSafeInteger(Number(n))) spellings.push(Number(n), literal(`${n}.0`), literal(`${n}e0`));
    if (high > 10n ** 22n) spellings.push(1e21, literal("1.5E21"));
    return rarely(pick(...spellings), [1e23, "rounds"], ["", "whole number"], [String(high + 1n), "outside the range"]);
  }
  function basic() {
    const size = 1 + int(32);
    const half = 2n ** BigInt(8 * size - 1);
    const address = () => pick(to, to.toLowerCase(), `0x${digits(40).toUpperCase()}`);
    return pick(
      [`uint${8 * size}`, () => integer(0n, 2n * half - 1n)],
      [`int${8 * size}`, () => integer(-half, half - 1n)],
      ["uint", () => integer(0n, 2n ** 256n - 1n)],
      ["int", () => integer(-(2n ** 255n), 2n ** 255n - 1n)],
      [`bytes${size}`, () => rarely(`0x${digits(2 * size - int(2))}`, [`0x${digits(2 * size - 2)}`, "bytes, not"])],
      ["bytes", () => rarely(pick("", `0x${digits(int(9))}`), ["cafe", "after 0x"], ["0x12 34", "without spaces"])],
      ["string", () => rarely(pick("", "0x12", "naïve ✓", "\ud800"), [5, "must be a string"], [null, "is missing"])],
      ["address", () => rarely(address(), [to.slice(2), "start with 0x"], [to.replace("b", "B"), "checksum"])],
      ["bool", () => rarely(pick(true, false, "true", "false"), [1, "true or false"])],
    );
  }
  function array([type, make]) {
    const length = pick("", "", 1, 2);
    return [`${type}[${length}]`, () => times(length || int(3), make)];
  }
  function struct(depth) {
    const name = pick("Zed", "Abe", "abe", "Ab_") + draws;
    const members = times(1 + int(4), () => any(depth + 1));
    types[name] = members.map(([type], i) => ({ name: `m${i}`, type }));
    const make = () => Object.fromEntries([...members.map(([, make], i) => [`m${i}`, make()]), ["unsigned", 1]]);
    return [name, () => (depth > 0 && int(5) === 0 ? pick(null, undefined) : make())];
  }
  function any(depth) {
    const kind = depth > 3 ? 0 : int(4);
    if (kind < 2) return basic();
    return kind === 2 ? array(any(depth + 1)) : struct(depth);
  }

  const [primaryType, make] = struct(0);
  const domain = { name: "Shop", version: "1", chainId: pick(0, 1, "0x89", "10"), verifyingContract: to };
  types.EIP712Domain = Object.entries({
    name: "string",
    version: "string",
    chainId: "uint256",
    verifyingContract: "address",
  })
    .map(([name, type]) => ({ name, type }))
    .filter(() => int(4) > 0);
  return { text: toJSON({ types, primaryType, domain, message: make(), account: pick(undefined, to) }), refusals };
}

test("1,000 random typed data are signed as MetaMask signs them, or refused as documented", async (t) => {
  const { ethereum } = await (await startBridge(t)).connect();
  const privateKey = Buffer.from(getBytes(wallet.privateKey));
  let signed = 0;
  for (let seed = 0; seed < 1000; seed++) {
    const { text, refusals } = randomTypedData(seed);
    const signing = ethereum.signTypedData({ typedData: text });
    if (refusals.length > 0) {
      const isListed = ({ kind, message }) =>
        kind === "invalid-request" &&
        message.includes("typedData.message.m") &&
        refusals.some((words) => message.includes(words));
      await assert.rejects(signing, isListed, `seed ${seed}: ${text}`);
      continue;
    }
    const expected = signTypedData({ privateKey, data: JSON.parse(text), version: SignTypedDataVersion.V4 });
    assert.equal((await signing).signature, expected, `seed ${seed}: ${text}`);
    signed++;
  }
  t.diagnostic(`${signed} signed`);
  assert.ok(signed >= 800);
});

test("typed data with no domain, or with a name such as Hyperliquid's, is signed as MetaMask signs it", async (t) => {
  const { ethereum } = await (await startBridge(t)).connect();
  const privateKey = Buffer.from(getBytes(wallet.privateKey));
  for (const primaryType of ["Note", "HyperliquidTransaction:ApproveAgent"]) {
    const data = { types: { [primaryType]: [{ name: "text", type: "string" }] }, primaryType, message: { text: "hi" } };
    const expected = signTypedData({ privateKey, data, version: SignTypedDataVersion.V4 });
    assert.equal((await ethereum.signTypedData({ typedData: data })).signature, expected);
  }
});
