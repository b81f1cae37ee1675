// What the user lets a connection do on one chain.
import { madeWith } from "./session.js";

/** @import { Account, CallOptions, ChainName, Ledger } from "./types.js" */

/**
 * @typedef {object} Rights
 * @property {boolean} scope Whether the connection has the chain's scope, and so every path.
 * @property {Account[]} accounts Those of the chain that the user has chosen for the site.
 */

/** @type {WeakMap<Ledger, Set<string>>} The scopes that each connection has asked for, or been seen to have. */
const everHeld = new WeakMap();

/**
 * `lostScope` marks a page that was built on the scope and has been revoked, which is not to be given a chooser.
 * @param {Ledger} ledger
 * @param {ChainName} chain
 * @param {CallOptions} [options]
 * @returns {Promise<Rights & { lostScope: boolean }>}
 */
export async function readRights(ledger, chain, options) {
  // A page's own stand-in for a connection may tell neither; it then picks its own paths.
  const { scopes = [chain] } = await ledger.call("bridge.info", {}, options);
  const { accounts = [] } = await ledger.call("account.list", { chain }, options).catch((error) => {
    // The first release of the bridge has no such method.
    if (error.kind === "invalid-request") return { accounts: [] };
    throw error;
  });
  const held = new Set([...(everHeld.get(ledger) ?? madeWith.get(ledger)?.scopes ?? []), ...scopes]);
  everHeld.set(ledger, held);
  const rights = rightsOn(chain, { scopes, accounts });
  return { ...rights, lostScope: held.has(chain) && !rights.scope && rights.accounts.length === 0 };
}

/**
 * @param {ChainName} chain
 * @param {{ scopes: readonly string[], accounts: Account[] }} all
 * @returns {Rights}
 */
export function rightsOn(chain, { scopes, accounts }) {
  return { scope: scopes.includes(chain), accounts: accounts.filter((account) => account.chain === chain) };
}
