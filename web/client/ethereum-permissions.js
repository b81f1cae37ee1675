// EIP-2255's methods. The one permission is eth_accounts.
import { ProviderError, codes } from "./ethereum-error.js";

/** @import { Wallet } from "./ethereum.js" */

/** @param {Wallet} wallet */
export async function getPermissions({ accounts, options }) {
  const addresses = await accounts.list();
  if (addresses.length === 0) return [];
  // An extension's own origin is none of the site's business.
  const pageOrigin = globalThis.location?.protocol.startsWith("http") ? location.origin : undefined;
  const caveats = [{ type: "restrictReturnedAccounts", value: addresses }];
  return [{ invoker: options.origin ?? pageOrigin, parentCapability: "eth_accounts", caveats }];
}

/**
 * @param {Wallet} wallet
 * @param {any[]} params
 */
export async function requestPermissions(wallet, [wanted]) {
  if (!namesAccounts(wanted)) {
    throw new ProviderError(codes.invalidParams, "The one permission is eth_accounts. Pass { eth_accounts: {} }.");
  }
  await wallet.accounts.request({ change: true });
  return getPermissions(wallet);
}

/** @param {Wallet} wallet */
export async function revokePermissions({ accounts }) {
  await accounts.forget();
  return null;
}

/** @param {unknown} permissions */
const namesAccounts = (permissions) => Object.hasOwn(permissions ?? {}, "eth_accounts");
