// IOTA through the running bridge, checked by the @iota packages.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import { test } from "node:test";
import { startBridge } from "./support/index.js";

const require = createRequire(import.meta.url);
const { addEntry, finalizeBundle } = require("@iota/bundle");
const isBundle = require("@iota/bundle-validator").default;
const { addChecksum } = require("@iota/checksum");
const { tritsToTrytes, trytesToTrits, valueToTrits } = require("@iota/converter");
const Kerl = require("@iota/kerl").default;
const signing = require("@iota/signing");
const { asTransactionObject } = require("@iota/transaction-converter");

// The IOTA seed of the simulator's phrase at the default path. It gives the addresses that the real app does.
const SEED = trytesToTrits("RPJKFWVRDGECRSHAVUVETWSVUVHWJYJCSOKGKWOQSHRUBUBQQARHRVIJBJWPMOUCHZCSUZIOAYJSGQEBD");
const SUPPLY = 2779530283277761;
const FRAGMENT_TRYTES = 2187;

/** An address that differs with n. */
function recipient(n) {
  const [kerl, trits] = [new Kerl(), new Int8Array(243)];
  trits.set(valueToTrits(n));
  kerl.absorb(trits, 0, 243);
  kerl.squeeze(trits, 0, 243);
  return tritsToTrytes(trits);
}

/** The unsigned transactions that @iota/bundle builds, without their signature fields. */
function libraryBundle({ security, output, inputs, change, timestamp }) {
  const rest = inputs.reduce((sum, input) => sum + Number(input.balance), -output.value);
  const tag = trytesToTrits(output.tag.padEnd(27, "9"));
  const entries = [
    { ...output, tag, obsoleteTag: tag },
    ...inputs.map(({ address, balance }) => ({
      address,
      value: -balance,
      signatureOrMessage: new Int8Array(security * FRAGMENT_TRYTES * 3),
    })),
    ...(change ? [{ address: change.address, value: rest }] : []),
  ].map((entry) => ({
    ...entry,
    address: trytesToTrits(entry.address.slice(0, 81)),
    value: valueToTrits(Number(entry.value)),
    issuanceTimestamp: valueToTrits(timestamp),
  }));
  const trytes = tritsToTrytes(
    finalizeBundle(entries.reduce((bundle, entry) => addEntry(bundle, entry), new Int8Array(0))),
  );
  return trytes.match(/.{2673}/g).map((transaction) => transaction.slice(FRAGMENT_TRYTES));
}

test("addresses and checksums are those of @iota/signing and @iota/checksum", async (t) => {
  const ledger = await (await startBridge(t)).connect();
  for (const [index, security] of [
    [0, 1],
    [0, 2],
    [1, 2],
    [1000, 3],
    [2 ** 31 - 1, 1],
  ]) {
    const expected = tritsToTrytes(
      signing.address(signing.digests(signing.key(signing.subseed(SEED, index), security))),
    );
    const { address, checksum } = await ledger.iota.getAddress({ index, security });
    assert.equal(address + checksum, addChecksum(expected));
  }
});

test("bundles are those of @iota/bundle, and @iota/bundle-validator accepts them", async (t) => {
  t.mock.method(console, "warn", () => {}); // the library calls tags deprecated
  const ledger = await (await startBridge(t)).connect();
  const shapes = [
    { security: 1, balances: [1], value: 1, tag: "" },
    { security: 1, balances: [5, 6, 7, 8, 9, 10, 11, 12], value: 20, tag: "M".repeat(26) },
    { security: 2, balances: [100], value: 60, tag: "TEST" },
    { security: 2, balances: [SUPPLY - 1, 1], value: SUPPLY, tag: "Z".repeat(27) },
    { security: 3, balances: [1000, 2000], value: 2999, tag: "BRIDGE9" },
  ];
  for (const [n, { security, balances, value, tag }] of shapes.entries()) {
    const own = async (index) => {
      const { address, checksum } = await ledger.iota.getAddress({ index, security });
      return { address: n % 2 ? address + checksum : address, index };
    };
    const transfer = {
      security,
      timestamp: 1700000000 + n,
      output: { address: n % 2 ? recipient(n) : addChecksum(recipient(n)), value: String(value), tag },
      inputs: await Promise.all(
        balances.map(async (balance, index) => ({ ...(await own(index)), balance: String(balance) })),
      ),
      change: balances.reduce((a, b) => a + b) > value ? await own(20) : undefined,
    };
    const { hash, transactions } = await ledger.iota.signBundle(transfer);
    const inOrder = transactions.toReversed();
    assert.deepEqual(
      inOrder.map((trytes) => trytes.slice(FRAGMENT_TRYTES)),
      libraryBundle(transfer),
    );

    const bundle = inOrder.map((trytes) => asTransactionObject(trytes, hash));
    assert.equal(bundle[0].bundle, hash);
    assert.ok(isBundle(bundle), `shape ${n}`);
    if (n > 0) continue;
    bundle[1].signatureMessageFragment = recipient(n) + bundle[1].signatureMessageFragment.slice(81);
    assert.ok(!isBundle(bundle), "the validator must notice a forged signature");
  }
});
