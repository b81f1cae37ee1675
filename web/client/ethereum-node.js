// What a wallet asks a node before it signs a transaction.
import { ProviderError, codes, quantity } from "./ethereum-error.js";

/** @typedef {(method: string, params?: unknown) => Promise<any>} Node */

/**
 * Adds the nonce, gas and fees that a transaction lacks. One that lacks none needs no node.
 * @param {any} given with its from and chainId
 * @param {Node} node
 */
export async function completeTransaction(given, node) {
  const hasFees = given.gasPrice != null || (given.maxFeePerGas != null && given.maxPriorityFeePerGas != null);
  const hasGas = (given.gas ?? given.gasLimit) != null;
  if (hasFees && hasGas && given.nonce != null) return given;

  const served = quantity(await node("eth_chainId", []), "chainId");
  if (served !== given.chainId) {
    throw new ProviderError(
      codes.wrongChain,
      `The wallet is on chain ${BigInt(given.chainId)}, but its rpc function serves chain ${BigInt(served)}.`,
    );
  }
  const transaction = { ...given };
  transaction.nonce ??= await node("eth_getTransactionCount", [given.from, "pending"]);
  if (!hasGas) transaction.gas = await node("eth_estimateGas", [given]);
  return hasFees ? transaction : { ...transaction, ...(await suggestFees(given, node)) };
}

/** @type {(given: any, node: Node) => Promise<object>} */
async function suggestFees({ type, maxFeePerGas, maxPriorityFeePerGas }, node) {
  const beforeLondon = type != null && BigInt(quantity(type, "type")) < 2n;
  const baseFee = beforeLondon ? undefined : (await node("eth_getBlockByNumber", ["latest", false]))?.baseFeePerGas;
  if (baseFee == null) return { gasPrice: await node("eth_gasPrice", []) };

  const wantedTip = maxPriorityFeePerGas ?? (await suggestTip(BigInt(baseFee), node));
  let tip = BigInt(quantity(wantedTip, "maxPriorityFeePerGas"));
  // Twice the base fee outlasts five full blocks in a row.
  const cap = BigInt(quantity(maxFeePerGas ?? 2n * BigInt(baseFee) + tip, "maxFeePerGas"));
  if (maxPriorityFeePerGas == null && tip > cap) tip = cap;
  return { maxFeePerGas: `0x${cap.toString(16)}`, maxPriorityFeePerGas: `0x${tip.toString(16)}` };
}

/** @type {(baseFee: bigint, node: Node) => Promise<bigint>} */
async function suggestTip(baseFee, node) {
  try {
    return BigInt(await node("eth_maxPriorityFeePerGas", []));
  } catch {
    // Not every node has that method.
    const price = BigInt(await node("eth_gasPrice", []));
    return price > baseFee ? price - baseFee : 0n;
  }
}
