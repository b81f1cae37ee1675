// The three headline requests, checked with libraries that share no code with the bridge.
import assert from "node:assert/strict";
import { createHash, createPublicKey, randomUUID, verify } from "node:crypto";
import { signVerify } from "@ton/crypto";
import { WalletContractV4 } from "@ton/ton";
import { HDNodeWallet, encodeRlp, toUtf8Bytes } from "ethers";
import { resultOf } from "./dapp.js";

const phrase =
  "glory promote mansion idle axis finger extra february uncover one trip resource " +
  "lawn turtle enact monster seven myth punch hobby comfort wild raise skin";

/** What the real TON app returns for that phrase at the default path. */
const tonKey = Buffer.from("9aff66dcc01b79787f6038c8070b8f7b9f27e381297c846a59f743bb075ed61c", "hex");

export const ethereumAddress = HDNodeWallet.fromPhrase(phrase).address;

const sha256 = (...parts) =>
  createHash("sha256")
    .update(Buffer.concat(parts.map((part) => Buffer.from(part))))
    .digest();

function littleEndian(value, size) {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt(value));
  return bytes.subarray(0, size);
}

/** Checks a TON Connect proof's signature against the domain and payload that the caller expects. */
export function assertProof({ address, signature, timestamp }, domain, payload) {
  const wallet = WalletContractV4.create({ workchain: 0, publicKey: tonKey }).address;
  assert.equal(address, wallet.toString({ bounceable: false }));
  const item = sha256(
    "ton-proof-item-v2/",
    Buffer.alloc(4),
    wallet.hash,
    littleEndian(domain.length, 4),
    domain,
    littleEndian(timestamp, 8),
    payload,
  );
  assert.ok(
    signVerify(sha256([0xff, 0xff], "ton-connect", item), Buffer.from(signature, "base64"), tonKey),
    "the proof verifies",
  );
}

export function assertFlowSignature({ signature, publicKey }, envelope) {
  const [x, y] = publicKey.match(/.{64}/g).map((half) => Buffer.from(half, "hex").toString("base64url"));
  const key = createPublicKey({ format: "jwk", key: { kty: "EC", crv: "P-256", x, y } });
  const signed = Buffer.concat([Buffer.from("FLOW-V0.0-transaction".padEnd(32, "\0")), Buffer.from(envelope, "hex")]);
  assert.ok(
    verify("sha3-256", signed, { key, dsaEncoding: "ieee-p1363" }, Buffer.from(signature, "hex")),
    "the Flow signature verifies",
  );
}

/** Has the connected dapp in page sign in, and checks that the proof is for site. */
export async function assertSignsIn(page, site) {
  const payload = randomUUID();
  const { address, proof } = await resultOf(page, "ton.signProof", { payload });
  assertProof({ address, ...proof }, new URL(site.origin).host, payload);
}

export async function assertHeadlineRequests(page, site) {
  await assertSignsIn(page, site);
  assert.equal((await resultOf(page, "ethereum.getAddress")).address, ethereumAddress);

  const account = "0xf8d6e0586b0a20c7";
  const script = toUtf8Bytes(`transaction { execute { log("${randomUUID()}") } }`);
  const message = encodeRlp([[script, [], new Uint8Array(32), "0x64", account, "0x", "0x", account, []], []]).slice(2);
  const { signature } = await resultOf(page, "flow.signTransaction", { message });
  assertFlowSignature({ signature, ...(await resultOf(page, "flow.getPublicKey")) }, message);
}
