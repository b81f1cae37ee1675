/** @import { CallOptions, Ledger } from "./types.js" */

/**
 * Calls a method with the key that it must use, so that another Ledger is noticed before its prompt. The first release
 * of the bridge refuses that parameter, and is asked without it; so the caller checks the key too.
 * @param {Ledger} ledger
 * @param {string} method
 * @param {object} params
 * @param {Record<string, string | undefined> | undefined} expected `from` or `publicKey`
 * @param {CallOptions} options
 * @returns {Promise<any>}
 */
export async function callExpecting(ledger, method, params, expected, options) {
  try {
    return await ledger.call(method, { ...params, ...expected }, options);
  } catch (/** @type {any} */ error) {
    if (!/^The parameter "(from|publicKey)" is unknown/.test(error?.message)) throw error;
    return ledger.call(method, params, options);
  }
}
