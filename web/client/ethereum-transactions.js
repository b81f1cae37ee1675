// The provider's methods that sign and send transactions.
import { ProviderError, codes } from "./ethereum-error.js";
import { completeTransaction } from "./ethereum-node.js";

/** @import { Wallet } from "./ethereum.js" */
/** @import { Node } from "./ethereum-node.js" */

/**
 * @param {Wallet} wallet
 * @param {any[]} params
 */
export function signTransaction(wallet, [given]) {
  return sign(wallet, pin(wallet, given), wallet.chain.hasNode ? wallet.chain.node() : undefined);
}

/**
 * @param {Wallet} wallet
 * @param {any[]} params
 */
export function sendTransaction(wallet, [given]) {
  const transaction = pin(wallet, given);
  const node = wallet.chain.node();
  // One at a time, or two would get the same nonce.
  const sent = wallet.sending.then(async () => node("eth_sendRawTransaction", [await sign(wallet, transaction, node)]));
  wallet.sending = sent.catch(() => {});
  return sent;
}

/**
 * Ties a transaction to the present chain, which a switch in mid-request must not change.
 * @param {Wallet} wallet
 * @param {any} given
 */
function pin({ accounts, chain }, given) {
  if (typeof given !== "object" || !given) {
    throw new ProviderError(codes.invalidParams, "The first parameter must be a transaction object.");
  }
  chain.check(given.chainId, "chainId");
  const transaction = { ...given, from: given.from ?? accounts.addresses[0], chainId: chain.id };
  accounts.pathOf(transaction.from);
  return transaction;
}

/**
 * @param {Wallet} wallet
 * @param {any} pinned
 * @param {Node} [node]
 */
async function sign({ accounts, options }, pinned, node) {
  const transaction = node ? await completeTransaction(pinned, node) : pinned;
  const descriptors = await options.descriptors?.(transaction);
  const { raw } = await accounts.sign("ethereum.signTransaction", transaction.from, { transaction, descriptors });
  return raw;
}
