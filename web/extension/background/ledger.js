// The Ledger object that wallets get: a page's connection, with the status window following its calls.
import { showProblem, startTask } from "./status.js";

/** @import { CallOptions, Ledger } from "../../client/types.js" */
/** @import { Connection } from "./connection.js" */

/** How long a request waits for the Ledger to be plugged in and unlocked. */
const WAIT_MS = 120_000;

/** Raw APDUs are left out: a web wallet has its own screens, and may poll every second. */
const ON_DEVICE = /^(ethereum\.|ton\.|flow\.|device\.ping$)/;

/**
 * @param {Connection} connection
 * @param {{ readonly origin: string, readonly gesture: boolean, readonly closed: AbortSignal }} page
 * @returns {Ledger}
 */
export function ledgerOf(connection, page) {
  /** @type {(method: string, params?: any, options?: CallOptions) => Promise<unknown>} */
  async function call(method, params = {}, options = {}) {
    const { origin, gesture } = page;
    const wasKnown = connection.known;
    try {
      if (!ON_DEVICE.test(method)) return await connection.call(method, params, { ...options, gesture });
      return await followed(method, { ...params, waitMs: params.waitMs ?? WAIT_MS }, options);
    } catch (error) {
      const { kind, message } = /** @type {any} */ (error);
      if (!page.closed.aborted && (gesture || wasKnown) && isWorthShowing(method, kind, gesture)) {
        showProblem({ origin, method, kind, message }, { gesture });
      }
      throw error;
    }
  }

  /** @type {(method: string, params: object, options: CallOptions) => Promise<unknown>} */
  async function followed(method, params, options) {
    const cancelling = new AbortController();
    const task = startTask({ origin: page.origin, method, cancel: () => cancelling.abort() });
    try {
      return await connection.call(method, params, {
        gesture: page.gesture,
        signal: options.signal ? AbortSignal.any([options.signal, cancelling.signal]) : cancelling.signal,
        onReview: (review) => task.update({ review }),
        onProgress(state) {
          task.update({ state });
          options.onProgress?.(state);
        },
      });
    } finally {
      task.end();
    }
  }

  /** @type {(method: string, kind: string, gesture: boolean) => boolean} */
  function isWorthShowing(method, kind, gesture) {
    if (kind === "rejected" || kind === "cancelled" || method === "account.list") return false;
    // With access in place, this is a rule of the bridge's, such as a sign-in for another site. Without, the user said no.
    if (kind === "not-permitted") return connection.known && /^apdu\.|\.sign/.test(method);
    return gesture || method.includes(".sign");
  }

  /** @type {(type: string, listener: (detail: any) => void) => () => void} */
  function on(type, listener) {
    const handler = (/** @type {any} */ event) => listener(event.detail);
    connection.events.addEventListener(type, handler);
    return () => connection.events.removeEventListener(type, handler);
  }

  /** @param {string} group */
  const methodsOf = (group) => new Proxy({}, { get: (_, name) => call.bind(null, `${group}.${String(name)}`) });
  const groups = ["bridge", "access", "account", "device", "apdu", "ethereum", "ton", "flow"];
  return /** @type {any} */ ({
    ...Object.fromEntries(groups.map((group) => [group, methodsOf(group)])),
    call,
    on,
    // The page's other wallets use the connection too, so it ends with the page.
    close() {},
  });
}
