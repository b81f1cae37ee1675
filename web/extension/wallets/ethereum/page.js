// An EIP-1193 provider that forwards to the background, announced by EIP-6963.
import { announceProvider } from "../../../client/ethereum-announce.js";

/** @import { EthereumProvider } from "../../../client/ethereum.js" */
/** @import { Channel, Install } from "../../types.js" */

/** @type {Record<string, number>} For the channel's own failures, which have only a kind. */
const codeOfKind = { disconnected: 4900, "not-permitted": 4100, "too-large": -32602, "invalid-request": -32602 };
const UNAVAILABLE = -32002;

/** @type {Record<string, string>} The event that says when a method's answer has changed. */
const eventOf = { eth_accounts: "accountsChanged", eth_chainId: "chainChanged" };

/** @type {Install} */
export function install(channel) {
  announceProvider(forwardingProvider(channel));
}

/** @param {Channel} channel */
export function forwardingProvider(channel) {
  /** @type {Map<string, Set<(value: any) => void>>} */
  const listeners = new Map();
  /** @type {Record<string, unknown>} the last value that the page has had of each event, by an answer too */
  const heard = {};

  /** @type {(name: string, value: any) => void} */
  function emit(name, value) {
    heard[name] = value;
    const detail = name === "disconnect" ? Object.assign(new Error(value.message), value) : value;
    // Apart, so that a listener that throws does not keep the event from the others.
    listeners.get(name)?.forEach((listener) => queueMicrotask(() => listener(detail)));
  }
  channel.on("event", ({ name, value }) => emit(name, value));

  // A page that Back restores has missed what changed meanwhile.
  addEventListener("pageshow", ({ persisted }) => {
    for (const [method, name] of persisted ? Object.entries(eventOf) : []) {
      const before = heard[name];
      if (!before) continue;
      request({ method }).then(
        (value) => String(value) !== String(before) && emit(name, value),
        () => {},
      );
    }
  });

  /** @type {EthereumProvider["on"]} */
  function on(event, listener) {
    listeners.set(event, (listeners.get(event) ?? new Set()).add(listener));
    return provider;
  }

  /** @type {EthereumProvider["removeListener"]} */
  function removeListener(event, listener) {
    listeners.get(event)?.delete(listener);
    return provider;
  }

  /** @type {EthereumProvider["request"]} */
  async function request(args) {
    try {
      const { method, params } = args ?? {};
      const result = await channel.request("request", { method, params });
      const event = eventOf[method === "eth_requestAccounts" ? "eth_accounts" : method];
      if (event) heard[event] = result;
      return result;
    } catch (/** @type {any} */ error) {
      if (typeof error.code !== "number") error.code = codeOfKind[error.kind] ?? UNAVAILABLE;
      throw error;
    }
  }

  const provider = { request, on, removeListener, off: removeListener };
  return provider;
}
