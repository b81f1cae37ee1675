import { BridgeError, failure } from "./error.js";
import { PATIENCE_MS, httpOrigin, openLink } from "./link.js";
import { popup } from "./popup.js";

/** @import { CallOptions, ConnectOptions, Ledger } from "./types.js" */
/** @typedef {{ url: string, allowSimulated?: boolean }} BridgeAddress */

/**
 * The scopes that each connection asked for, and its address, where an adapter can find the bridge after a reload. One
 * through the relay has no address, since that needs a click.
 * @type {WeakMap<Ledger, { scopes: readonly string[], address?: BridgeAddress }>}
 */
export const madeWith = new WeakMap();

/** JSON-RPC over one link. What is in flight when it ends fails, and is never sent again. */
export class Session {
  #ending = new AbortController();
  ended = this.#ending.signal;
  /** @type {Map<number, CallOptions & { resolve: Function, reject: Function }>} */
  #pending = new Map();
  #lastId = 0;
  /** @type {import("./link.js").Link | undefined} */
  #link;
  #url;
  #onConsent;
  #events;

  /**
   * @param {ConnectOptions & { url: string, scopes: readonly string[] }} options
   * @param {EventTarget} events
   */
  constructor({ url, scopes, allowSimulated, onConsent = (pending) => popup(pending.url) }, events) {
    this.#onConsent = onConsent;
    this.#url = url;
    this.#events = events;
    /** @type {Promise<Session>} */
    this.ready = this.#open().then(async (info) => {
      if (info?.name !== "apdubridge") throw failure("not-running");
      if (info.simulated && !allowSimulated) throw failure("simulated");
      if (scopes.some((scope) => !info.scopes.includes(scope))) {
        Object.assign(info, await this.send("access.request", { scopes }));
      }
      this.ended.addEventListener("abort", () => this.#emit("bridge.disconnected", {}));
      this.#emit("bridge.connected", info);
      return this;
    });
    this.ready.catch((error) => this.end(error));
  }

  get direct() {
    return this.#link instanceof WebSocket;
  }

  end(reason = failure("disconnected")) {
    this.#ending.abort(reason);
    for (const { reject } of this.#pending.values()) reject(reason);
  }

  /**
   * @param {string} method
   * @param {object} [params]
   * @param {CallOptions} [options]
   * @returns {Promise<any>}
   */
  send(method, params, options) {
    const id = ++this.#lastId;
    const request = () =>
      new Promise((resolve, reject) => {
        this.ended.throwIfAborted();
        this.#pending.set(id, { ...options, resolve, reject });
        this.#link?.send(encode({ jsonrpc: "2.0", id, method, params: params ?? {} }));
      });
    const cancel = () => this.send("request.cancel", { id }).catch(() => {});
    return abortable(request, options?.signal, cancel).finally(() => this.#pending.delete(id));
  }

  async #open() {
    this.#link = await openLink(this.#url, this.ended);
    this.#link.onclose = () => this.end();
    this.#link.onmessage = ({ data }) => this.#receive(data).catch(() => this.end(failure("not-running")));
    const timer = setTimeout(() => this.end(failure("timeout")), PATIENCE_MS);
    return this.send("bridge.info").finally(() => clearTimeout(timer));
  }

  /** @param {string} text */
  async #receive(text) {
    const { id, result, error, method, params } = JSON.parse(text);
    if (error) {
      const problem = new BridgeError(error.data.kind, error.message, error.data.status);
      return id === null ? this.end(problem) : this.#pending.get(id)?.reject(problem);
    }
    if (!method) return this.#pending.get(id)?.resolve(result);
    // Whatever holds the port must not get to open any address, least of all a javascript: one.
    if (method === "access.pending" && params.url.startsWith(`${httpOrigin(this.#url)}/consent?`)) {
      tell(this.#onConsent, params);
    }
    if (method === "request.progress") tell(this.#pending.get(params.id)?.onProgress, params.state);
    if (method === "request.review") tell(this.#pending.get(params.id)?.onReview, params);
    this.#emit(method, params);
  }

  /**
   * @param {string} type
   * @param {object} detail
   */
  #emit(type, detail) {
    this.#events.dispatchEvent(Object.assign(new Event(type), { detail }));
  }
}

/**
 * Calls a listener apart, so that one that throws does not end the session.
 * @param {((news: any) => unknown) | undefined} listener
 * @param {unknown} news
 */
function tell(listener, news) {
  Promise.resolve(news).then(listener);
}

/** @param {object} request */
function encode(request) {
  try {
    return JSON.stringify(request);
  } catch (error) {
    throw new BridgeError("invalid-request", `The parameters must be JSON, with amounts as strings. ${error}`);
  }
}

/**
 * @template T
 * @param {() => Promise<T>} work
 * @param {AbortSignal} [signal]
 * @param {() => void} [undo] runs if the work has begun
 * @returns {Promise<T>}
 */
export function abortable(work, signal, undo) {
  return new Promise((resolve, reject) => {
    if (signal?.aborted) throw failure("cancelled");
    function abort() {
      reject(failure("cancelled"));
      undo?.();
    }
    signal?.addEventListener("abort", abort);
    work()
      .finally(() => signal?.removeEventListener("abort", abort))
      .then(resolve, reject);
  });
}
