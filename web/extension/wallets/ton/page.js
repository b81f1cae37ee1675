// TON Connect's JS bridge, which forwards to the background.
import { describeWallet } from "../../../client/tonconnect-info.js";
import { identity } from "./identity.js";
import { joinWalletsList } from "./wallets-list.js";

/** @import { Channel, Install } from "../../types.js" */

/** @type {Record<string, number>} For the channel's own failures. Any other is 0. */
const codeOfKind = { "too-large": 1, "invalid-request": 1, "not-permitted": 100 };

/** @param {any} error */
const toReply = ({ kind, message }) => ({ code: codeOfKind[kind] ?? 0, message });

/** @type {Install} */
export function install(channel) {
  const { listEntry, ...info } = describeWallet(identity);
  Object.assign(window, { [identity.key]: { tonconnect: { ...info, ...forwardingWallet(channel) } } });
  joinWalletsList(listEntry);
}

/** As TON Connect demands, failures resolve. @param {Channel} channel */
export function forwardingWallet(channel) {
  /** @type {Set<(event: object) => void>} */
  const listeners = new Set();
  // The ids must rise for as long as the page lives, which the background may not.
  let lastId = 0;
  /** @param {object} event */
  const numbered = (event) => ({ ...event, id: ++lastId });
  /** @param {object} event */
  const tell = (event) => listeners.forEach((listener) => queueMicrotask(() => listener(numbered(event))));
  channel.on("event", tell);

  /** @type {string | undefined} */
  let address;
  /** @type {(method: string, params?: object) => Promise<object>} */
  async function connectEvent(method, params) {
    const event = await channel
      .request(method, params)
      .catch((error) => ({ event: "connect_error", payload: toReply(error) }));
    address = event.payload.items?.find((/** @type {any} */ item) => item.name === "ton_addr").address;
    return numbered(event);
  }

  // A page that Back restores has missed what changed meanwhile.
  addEventListener("pageshow", async ({ persisted }) => {
    const before = address;
    if (!persisted || !before) return;
    await connectEvent("restoreConnection");
    if (address !== before) tell({ event: "disconnect", payload: {} });
  });

  return {
    protocolVersion: 2,
    isWalletBrowser: false,
    /** @type {(version: number, request: object) => Promise<object>} */
    connect: (version, request) => connectEvent("connect", { version, request }),
    restoreConnection: () => connectEvent("restoreConnection"),
    /** @param {any} request */
    send: (request) => channel.request("send", request).catch((error) => ({ id: request?.id, error: toReply(error) })),
    /** @param {(event: object) => void} listener */
    listen(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    disconnect() {
      address = undefined;
      channel.request("disconnect").catch(() => {});
    },
  };
}
