import { BridgeError, failure } from "./error.js";
import { Session, abortable, madeWith } from "./session.js";

/** @import { CallOptions, ConnectOptions, Ledger } from "./types.js" */

export { BridgeError };

const DEFAULT_URL = "ws://127.0.0.1:11415/v1";

const methods = {
  bridge: "info",
  access: "request",
  account: "request list forget",
  request: "cancel",
  device: "list getApp ping openApp quitApp acquire release",
  apdu: "exchange batch",
  ton: "getVersion getAddress signProof signTransfer signData",
  ethereum: "getVersion getAddress signTransaction signMessage signTypedData",
  flow: "getVersion getPublicKey signTransaction signMessage listSlots getSlot setSlot clearSlot",
  iota: "getVersion reset getAddress signBundle",
};

/**
 * Connects to the bridge, and asks the user for any of the scopes that this site lacks. Call it from a click.
 * @param {ConnectOptions} [options]
 * @returns {Promise<Ledger>}
 */
export async function connect({ scopes = [], url = DEFAULT_URL, allowSimulated, onConsent, signal } = {}) {
  if (!Array.isArray(scopes) || !/^wss?:/.test(url) || URL.canParse?.(url) === false) {
    throw new BridgeError("invalid-request", `connect needs scopes as an array, and url like ${DEFAULT_URL}.`);
  }
  if (!globalThis.WebSocket) {
    throw new BridgeError(
      "unsupported",
      "apdubridge needs a global WebSocket. In Node 20, pass --experimental-websocket.",
    );
  }
  const events = new EventTarget();
  const { ready, close } = reconnecting(() => new Session({ url, scopes, allowSimulated, onConsent }, events));
  const { direct } = await abortable(ready, signal, close);

  /** @type {(method: string, params?: object, options?: CallOptions) => Promise<unknown>} */
  async function call(method, params, options) {
    const session = await abortable(ready, options?.signal);
    return session.send(method, params, options);
  }
  const groups = Object.entries(methods).map(([group, names]) => [
    group,
    Object.fromEntries(names.split(" ").map((name) => [name, call.bind(null, `${group}.${name}`)])),
  ]);
  const ledger = { ...Object.fromEntries(groups), call, close, on: listen.bind(null, events) };
  madeWith.set(ledger, { scopes, address: direct ? { url, allowSimulated } : undefined });
  return ledger;
}

/** @param {() => Session} start */
function reconnecting(start) {
  /** @type {Session | undefined} */
  let session;
  let closed = false;
  return {
    async ready() {
      if (closed) throw failure("disconnected");
      if (!session || session.ended.aborted) session = start();
      return session.ready;
    },
    close() {
      closed = true;
      session?.end();
    },
  };
}

/** @type {(events: EventTarget, type: string, listener: Function) => () => void} */
function listen(events, type, listener) {
  const handler = (/** @type {any} */ event) => {
    listener(event.detail);
  };
  events.addEventListener(type, handler);
  return () => events.removeEventListener(type, handler);
}
