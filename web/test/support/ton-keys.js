// What TON's own libraries make of the simulator's recovery phrase.
import { deriveEd25519Path, keyPairFromSeed } from "@ton/crypto";
import { WalletContractV3R2, WalletContractV4 } from "@ton/ton";
import { wallet as ethereumWallet } from "./ethereum.js";

const seed = Buffer.from(ethereumWallet.mnemonic.computeSeed().slice(2), "hex");

/** The wallet of Ledger Live's and Tonkeeper's account number `index`, from 0. */
export async function tonWalletAt(index, { wallet = "v4R2", testnet = false } = {}) {
  const { publicKey } = keyPairFromSeed(await deriveEd25519Path(seed, [44, 607, Number(testnet), 0, index, 0]));
  const { address } = (wallet === "v3R2" ? WalletContractV3R2 : WalletContractV4).create({ workchain: 0, publicKey });
  return { publicKey, address, friendly: address.toString({ bounceable: false, testOnly: testnet }) };
}
