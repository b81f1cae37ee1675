// The backend's check of a TON Connect proof. It works for any v4R2 or v3R2 wallet, on a Ledger or not.
import { createHash } from "node:crypto";
import { Address, Cell, loadStateInit } from "@ton/core";
import { signVerify } from "@ton/crypto";
import { WalletContractV3R2, WalletContractV4 } from "@ton/ton";

const MAX_AGE_S = 15 * 60;

// A key speaks for an address only where the code is known to obey that key.
const walletCodes = [WalletContractV4, WalletContractV3R2].map(
  (contract) => contract.create({ workchain: 0, publicKey: Buffer.alloc(32) }).init.code,
);

/**
 * Returns the address that signed in, or throws.
 * @param {object} sent by the page
 * @param {{ address: string, walletStateInit: string }} sent.account
 * @param {import("../../client/types.js").TonProof} sent.proof
 * @param {object} expected
 * @param {string} expected.domain the site's own host, with its port if it has one
 * @param {(nonce: string) => boolean} expected.useNonce
 * @returns {Address}
 */
export function verifySignIn({ account, proof }, { domain, useNonce }) {
  if (proof.domain.value !== domain) throw new Error("The proof is for another site.");
  if (!(Math.abs(Date.now() / 1000 - proof.timestamp) < MAX_AGE_S)) throw new Error("The proof is too old.");
  const address = Address.parse(account.address);
  const key = keyOf(address, Cell.fromBase64(account.walletStateInit));
  if (!signVerify(signedHash(address, proof), Buffer.from(proof.signature, "base64"), key)) {
    throw new Error("The signature is wrong.");
  }
  if (!useNonce(proof.payload)) throw new Error("The nonce is unknown, or was used before.");
  return address;
}

/** The key comes from the state init, whose hash is the address. The key that the page sends proves nothing. */
function keyOf(address, stateInit) {
  if (!stateInit.hash().equals(address.hash)) throw new Error("The state init is not that address's.");
  const { code, data } = loadStateInit(stateInit.beginParse());
  if (!walletCodes.some((known) => code?.equals(known))) throw new Error("The wallet's contract is unknown.");
  return data.beginParse().skip(64).loadBuffer(32); // after the seqno and the subwallet id
}

function signedHash(address, { domain, timestamp, payload }) {
  const [workchain, length, time] = [4, 4, 8].map((size) => Buffer.alloc(size));
  workchain.writeInt32BE(address.workChain);
  length.writeUInt32LE(Buffer.byteLength(domain.value));
  time.writeBigUInt64LE(BigInt(timestamp));
  return sha256(
    [0xff, 0xff],
    "ton-connect",
    sha256("ton-proof-item-v2/", workchain, address.hash, length, domain.value, time, payload),
  );
}

const sha256 = (...parts) =>
  createHash("sha256")
    .update(Buffer.concat(parts.map((part) => Buffer.from(part))))
    .digest();
