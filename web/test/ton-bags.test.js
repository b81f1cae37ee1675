// A page shows the user what @ton/core reads in a bag. So the bridge must refuse a bag, or read the same.
import assert from "node:assert/strict";
import { test } from "node:test";
import { Cell, beginCell, comment, convertToMerkleProof, crc32c, loadMessage } from "@ton/core";
import { startBridge } from "./support/index.js";
import { someAddress } from "./support/ton.js";

const rounds = Number(process.env.BAG_ROUNDS ?? 3000);

const exotic = (type) => beginCell().storeUint(type, 8);
const end = (builder) => builder.endCell({ exotic: true });
const parent = (...refs) => refs.reduce((b, ref) => b.storeRef(ref), beginCell().storeUint(5, 3)).endCell();
const pruned = (hash, depth) => end(exotic(1).storeUint(1, 8).storeBuffer(hash).storeUint(depth, 16));

function merkleUpdate(before, after) {
  const hashes = exotic(4).storeBuffer(before.hash(0)).storeBuffer(after.hash(0));
  return end(hashes.storeUint(before.depth(0), 16).storeUint(after.depth(0), 16).storeRef(before).storeRef(after));
}

const leaf = comment("leaf");
const tree = parent(parent(leaf), leaf, beginCell().storeUint(0xaa, 8).endCell(), Cell.EMPTY);
const partial = parent(pruned(tree.hash(), tree.depth()), leaf);
const originals = [
  leaf,
  tree,
  parent(end(exotic(2).storeBuffer(tree.hash()))),
  convertToMerkleProof(partial),
  parent(convertToMerkleProof(parent(convertToMerkleProof(partial))), leaf),
  merkleUpdate(partial, tree),
].flatMap((root) => [false, true].flatMap((idx) => [false, true].map((crc32) => root.toBoc({ idx, crc32 }))));

/** Returns a function that gives whole numbers below its argument, the same ones in each run. */
function seeded(state) {
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

function mutate(original, random) {
  const hasChecksum = original[4] & 0x40;
  const bytes = [...original.subarray(0, hasChecksum ? -4 : undefined)];
  const changes = [
    (at) => (bytes[at] ^= 1 << random(8)),
    (at) => (bytes[at] = random(8)),
    (at) => (bytes[at] += random(2) ? 1 : -1),
    (at) => (bytes[at] = bytes[random(bytes.length)]),
    (at) => bytes.splice(at, 1),
    (at) => bytes.splice(at, 0, random(256)),
  ];
  for (let left = 1 + random(2); left > 0; left--) {
    const reach = random(2) ? bytes.length : Math.min(bytes.length, 24); // the header and the index, more often
    changes[random(changes.length)](4 + random(reach - 4));
  }
  const bag = Buffer.from(bytes);
  return hasChecksum ? Buffer.concat([bag, crc32c(bag)]) : bag;
}

/** Signs a bag as a payload, checks the result against @ton/core, and says whether it was signed. */
async function refusesOrAgrees(ton, bag) {
  const payload = bag.toString("base64");
  let signed;
  try {
    signed = await ton.signTransfer({ to: someAddress(1).toString(), amount: "1", seqno: 1, payload });
  } catch (error) {
    assert.match(error.kind, /^(invalid-request|too-large)$/, payload);
    return false;
  }
  let theirs;
  assert.doesNotThrow(() => (theirs = Cell.fromBase64(payload)), payload);
  const order = loadMessage(Cell.fromBase64(signed.message).beginParse()).body.beginParse().skip(512).asCell();
  const sent = order.refs[0].refs[0] ?? Cell.EMPTY;
  assert.ok(sent.equals(theirs), payload);
  assert.equal(signed.hash, order.hash().toString("hex"), payload);
  return true;
}

test("a mutated bag is refused, or read as @ton/core reads it", async (t) => {
  const { ton } = await (await startBridge(t)).connect();
  for (const bag of originals) assert.ok(await refusesOrAgrees(ton, bag), bag.toString("base64"));

  const random = seeded(1);
  let signed = 0;
  for (let round = 0; round < rounds; round++) {
    if (await refusesOrAgrees(ton, mutate(originals[round % originals.length], random))) signed++;
  }
  assert.ok(signed > rounds / 20 && signed < rounds / 2, `${signed} of ${rounds} were signed`);
  t.diagnostic(`${signed} of ${rounds} mutated bags were signed, the others refused`);
});
