// The provider's methods that sign and send transactions.
import { signClearly } from "./ethereum-clear.js";
import { ProviderError, codes } from "./ethereum-error.js";
import { exactCopy } from "./ethereum-json.js";
import { completeTransaction } from "./ethereum-node.js";
import { Nonces } from "./ethereum-nonces.js";
import { inTurn } from "./turns.js";

/** @import { Wallet } from "./ethereum.js" */

/**
 * @param {Wallet} wallet
 * @param {any[]} params
 */
export async function signTransaction(wallet, [given]) {
  const pinned = pin(wallet, given);
  const node = wallet.options.rpc && wallet.chain.node();
  await wallet.accounts.prepare(pinned.from);
  return sign(wallet, node ? await completeTransaction(pinned, node, new Nonces(wallet.sent, pinned)) : pinned);
}

/**
 * @param {Wallet} wallet
 * @param {any[]} params
 */
export async function sendTransaction(wallet, [given]) {
  const pinned = pin(wallet, given);
  const node = wallet.chain.node();
  await wallet.accounts.prepare(pinned.from);
  const nonces = new Nonces(wallet.sent, pinned);
  // One at a time, or two would get the same nonce.
  return inTurn(nonces.name, async () => {
    const transaction = await completeTransaction(pinned, node, nonces);
    const raw = await sign(wallet, transaction);
    const sent = { nonce: Number(transaction.nonce), given: pinned.nonce != null };
    return nonces.spend(sent, () => node("eth_sendRawTransaction", [raw]));
  });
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
  return { ...exactCopy(given), from: String(given.from ?? accounts.addresses[0]), chainId: chain.id };
}

/**
 * @param {Wallet} wallet
 * @param {any} transaction
 * @returns {Promise<string>}
 */
async function sign({ accounts, options }, transaction) {
  const descriptors = await options.descriptors?.(transaction);
  const { raw } = await signClearly(
    () => (descriptors?.length ? undefined : options.clearSigning?.forTransaction(transaction)),
    (found) => accounts.sign("ethereum.signTransaction", transaction.from, { transaction, descriptors, ...found }),
  );
  return raw;
}
