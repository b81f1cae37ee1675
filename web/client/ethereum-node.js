// What a wallet asks a node before it signs a transaction.
import { ProviderError, codes, quantity } from "./ethereum-error.js";

/** @typedef {(method: string, params?: unknown) => Promise<any>} Node */

/**
 * Adds the nonce, gas and fees that a transaction lacks. One that lacks none needs no node.
 * @param {any} given with its from and chainId
 * @param {Node} node
 * @param {import("./ethereum-nonces.js").Nonces} nonces
 */
export async function completeTransaction(given, node, nonces) {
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
  const transaction = hasFees ? { ...given } : await withFees(given, node);
  if (given.nonce == null) {
    const counted = quantity(await node("eth_getTransactionCount", [given.from, "pending"]), "nonce");
    transaction.nonce = hex(nonces.next(Number(counted)));
  }
  if (!hasGas) transaction.gas = await node("eth_estimateGas", [callOf(given)]);
  return transaction;
}

/**
 * What a transaction does, as every node reads it: nodes are stricter than wallets about spellings and extra fields.
 * @param {any} transaction
 */
function callOf({ from, to, value, data, input, accessList, authorizationList }) {
  const call = {
    from,
    to: to === "" || to === "0x" ? undefined : to,
    value: value == null ? undefined : quantity(value, "value"),
    data: data || input || undefined,
    accessList: accessList?.length ? accessList : undefined,
    authorizationList: authorizationList?.length ? authorizationList : undefined,
  };
  return Object.fromEntries(Object.entries(call).filter(([, field]) => field != null));
}

/**
 * @param {any} given
 * @param {Node} node
 */
async function withFees(given, node) {
  const type = number(given, "type");
  if (type !== undefined && type < 2n) return { ...given, gasPrice: await node("eth_gasPrice", []) };
  const block = await node("eth_getBlockByNumber", ["latest", false]);
  const baseFee = number(block ?? {}, "baseFeePerGas");
  if (baseFee === undefined) return withGasPrice(given, BigInt(await node("eth_gasPrice", [])));

  const givenTip = number(given, "maxPriorityFeePerGas");
  const tip = givenTip ?? (await suggestTip(baseFee, node));
  // Twice the base fee outlasts five full blocks in a row.
  const cap = number(given, "maxFeePerGas") ?? 2n * baseFee + tip;
  return { ...given, maxFeePerGas: hex(cap), maxPriorityFeePerGas: hex(givenTip ?? min(tip, cap)) };
}

/**
 * A chain with no base fee takes no type 2, so the dapp's tip becomes the least gas price, and its cap the most.
 * @param {any} given
 * @param {bigint} suggested
 */
function withGasPrice(given, suggested) {
  const wanted = max(suggested, number(given, "maxPriorityFeePerGas") ?? 0n);
  const price = hex(min(wanted, number(given, "maxFeePerGas") ?? wanted));
  // Later types have no older form.
  if (given.authorizationList?.length || (number(given, "type") ?? 2n) > 2n) {
    return { ...given, maxFeePerGas: price, maxPriorityFeePerGas: price };
  }
  const transaction = { ...given, gasPrice: price };
  for (const field of ["type", "maxFeePerGas", "maxPriorityFeePerGas"]) delete transaction[field];
  if (transaction.accessList?.length === 0) delete transaction.accessList;
  return transaction;
}

/**
 * @param {bigint} baseFee
 * @param {Node} node
 */
async function suggestTip(baseFee, node) {
  try {
    const tip = BigInt(await node("eth_maxPriorityFeePerGas", []));
    // Where the base fee is always zero, a tip of zero would offer nothing at all.
    if (tip + baseFee > 0n) return tip;
  } catch {
    // Not every node has that method.
  }
  return max(BigInt(await node("eth_gasPrice", [])) - baseFee, 0n);
}

/** @type {(object: any, field: string) => bigint | undefined} */
const number = (object, field) => (object[field] == null ? undefined : BigInt(quantity(object[field], field)));

/** @param {number | bigint} value */
const hex = (value) => `0x${value.toString(16)}`;

/** @type {(a: bigint, b: bigint) => bigint} */
const min = (a, b) => (a < b ? a : b);

/** @type {(a: bigint, b: bigint) => bigint} */
const max = (a, b) => (a > b ? a : b);
