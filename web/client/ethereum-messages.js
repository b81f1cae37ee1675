// The provider's methods that sign messages and typed data.
import { attempt } from "./attempt.js";

/** @import { Wallet } from "./ethereum.js" */

/**
 * @param {Wallet} wallet
 * @param {any[]} params
 */
export async function personalSign({ accounts }, [data, address]) {
  // As in other wallets, what is not hex is text.
  const message = /^0x[\da-f]*$/i.test(data) ? { bytes: data } : { text: data };
  const { signature } = await accounts.sign("ethereum.signMessage", address, message);
  return signature;
}

/**
 * @param {Wallet} wallet
 * @param {any[]} params
 */
export async function signTypedData({ accounts, chain }, [address, typedData]) {
  // Text goes to the bridge as it came, since JSON.parse rounds large numbers. The bridge says what is wrong with it.
  const parsed = typeof typedData === "string" ? attempt(() => JSON.parse(typedData)) : typedData;
  chain.check(parsed?.domain?.chainId, "domain.chainId");
  const { signature } = await accounts.sign("ethereum.signTypedData", address, { typedData });
  return signature;
}
