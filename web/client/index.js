import { BridgeError } from "./error.js";
import { PATIENCE_MS, failure, httpOrigin, openLink, popup } from "./link.js";

/** @import { CallOptions, ConnectOptions, Ledger } from "./types.js" */
/** @import { Link } from "./link.js" */

export { BridgeError };

const methods = {
  bridge: "info",
  access: "request",
  request: "cancel",
  device: "list getApp ping openApp quitApp acquire release",
  apdu: "exchange batch",
  ton: "getVersion getAddress signProof signTransfer signData",
  ethereum: "getVersion getAddress signTransaction signMessage signTypedData",
  flow: "getVersion getPublicKey signTransaction signMessage listSlots getSlot setSlot clearSlot",
  iota: "getVersion reset getAddress signBundle",
};

const lost = () => new BridgeError("disconnected", "The connection to apdubridge was closed. Check the Ledger, then try again.");

/**
 * Connects to the bridge, and asks the user for the scopes that this site lacks. Call it from a click.
 * @param {ConnectOptions} options
 * @returns {Promise<Ledger>}
 */
export async function connect({ scopes = [], url = "ws://127.0.0.1:11415/v1", allowSimulated, signal } = { scopes: [] }) {
  if (!Array.isArray(scopes) || !/^wss?:\/\/[^/]/.test(url)) {
    throw new BridgeError("invalid-request", "connect needs scopes as an array, and url as a ws:// address.");
  }
  if (!globalThis.WebSocket) throw new BridgeError("unsupported", "apdubridge needs a global WebSocket.");
  const events = new EventTarget();
  /** @type {(type: string, detail: object) => void} */
  const emit = (type, detail) => events.dispatchEvent(Object.assign(new Event(type), { detail }));
  /** @type {{ ready: Promise<Send>, ended: AbortController } | undefined} */
  let current;
  let closed = false;

  /** @param {AbortController} ended */
  async function start(ended) {
    const send = session(await openLink(url, ended.signal), url, ended, emit);
    const timer = setTimeout(() => ended.abort(failure("timeout")), PATIENCE_MS);
    const info = await send("bridge.info").finally(() => clearTimeout(timer));
    if (info?.name !== "apdubridge") throw failure("not-running");
    if (info.simulated && !allowSimulated) {
      throw new BridgeError("simulated", "apdubridge is using a simulated device, whose keys are public. Restart it with a real Ledger, or pass allowSimulated.");
    }
    if (scopes.some((scope) => !info.scopes.includes(scope))) Object.assign(info, await send("access.request", { scopes }));
    ended.signal.addEventListener("abort", () => emit("bridge.disconnected", {}));
    emit("bridge.connected", info);
    return send;
  }

  async function connection() {
    if (closed) throw lost();
    if (!current || current.ended.signal.aborted) {
      const ended = new AbortController();
      current = { ended, ready: start(ended) };
      current.ready.catch((error) => ended.abort(error));
    }
    return current.ready;
  }

  /** @type {Send} */
  const call = async (method, params, options) => (await abortable(connection, options?.signal))(method, params, options);
  /** @type {any} */
  const ledger = {
    call,
    /** @type {(type: string, listener: Function) => () => void} */
    on(type, listener) {
      const handler = (/** @type {any} */ event) => void listener(event.detail);
      events.addEventListener(type, handler);
      return () => events.removeEventListener(type, handler);
    },
    close() {
      closed = true;
      current?.ended.abort(lost());
    },
  };
  for (const [group, names] of Object.entries(methods)) {
    ledger[group] = Object.fromEntries(names.split(" ").map((name) => [name, call.bind(null, `${group}.${name}`)]));
  }
  await abortable(connection, signal, ledger.close);
  return ledger;
}

/** @typedef {(method: string, params?: object, options?: CallOptions) => Promise<any>} Send */

/**
 * Speaks JSON-RPC until the link closes. What is in flight then fails, and is never sent again.
 * @param {Link} link
 * @param {string} url
 * @param {AbortController} ended
 * @param {(type: string, detail: object) => void} emit
 * @returns {Send}
 */
function session(link, url, ended, emit) {
  /** @type {Map<number, CallOptions & { resolve: Function, reject: Function }>} */
  const pending = new Map();
  let lastId = 0;
  link.onclose = () => ended.abort(lost());
  ended.signal.addEventListener("abort", () => pending.forEach(({ reject }) => reject(ended.signal.reason)));
  link.onmessage = ({ data }) => {
    try {
      const { id, result, error, method, params } = JSON.parse(data);
      if (error) {
        const problem = new BridgeError(error.data.kind, error.message, error.data.status);
        return id === null ? ended.abort(problem) : pending.get(id)?.reject(problem);
      }
      if (!method) return pending.get(id)?.resolve(result);
      // Whatever holds the port must not get to open any address, least of all a javascript: one.
      if (method === "access.pending" && params.url.startsWith(`${httpOrigin(url)}/consent?`)) popup(params.url);
      if (method === "request.progress") Promise.resolve(params.state).then(pending.get(params.id)?.onProgress);
      emit(method, params);
    } catch {
      ended.abort(failure("not-running"));
    }
  };
  /** @type {Send} */
  const send = (method, params, { signal, onProgress } = {}) => {
    const id = ++lastId;
    const request = () => new Promise((resolve, reject) => {
      ended.signal.throwIfAborted();
      pending.set(id, { resolve, reject, onProgress });
      try {
        link.send(JSON.stringify({ jsonrpc: "2.0", id, method, params: params ?? {} }));
      } catch (error) {
        reject(new BridgeError("invalid-request", `The parameters must be JSON, with amounts as strings. ${error}`));
      }
    });
    return abortable(request, signal, () => send("request.cancel", { id }).catch(() => {})).finally(() => pending.delete(id));
  };
  return send;
}

/**
 * @template T
 * @param {() => Promise<T>} work
 * @param {AbortSignal} [signal]
 * @param {() => void} [undo] runs if the work has begun
 * @returns {Promise<T>}
 */
function abortable(work, signal, undo) {
  return new Promise((resolve, reject) => {
    const cancel = () => reject(new BridgeError("cancelled", "The request was cancelled."));
    if (signal?.aborted) return cancel();
    const abort = () => (cancel(), undo?.());
    signal?.addEventListener("abort", abort);
    work().finally(() => signal?.removeEventListener("abort", abort)).then(resolve, reject);
  });
}
