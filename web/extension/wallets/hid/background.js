// The background's half of navigator.hid: devices and APDUs, under the scope `raw`.
import { BridgeError } from "../../../client/index.js";
import { answerWith } from "../answer.js";
import { describe, passes } from "./describe.js";

/** @import { Open } from "../../types.js" */

const PLUG_IN_MS = 120_000;

/** @type {Open} */
export function open(site) {
  const { ledger } = site;
  let hasRaw = false;
  /** @type {Map<unknown, AbortController>} by device id */
  const waiting = new Map();

  /** @param {readonly string[]} scopes */
  function setScopes(scopes) {
    if (hasRaw && !scopes.includes("raw")) site.emit("lost");
    hasRaw = scopes.includes("raw");
  }

  ledger.on("access.changed", (/** @type {any} */ { scopes }) => setScopes(scopes));
  ledger.on("bridge.connected", ({ scopes }) => setScopes(scopes));
  ledger.on("bridge.disconnected", () => setScopes([]));
  ledger.on("device.attached", (device) => hasRaw && site.emit("attached", describe(device)));
  ledger.on("device.detached", ({ id }) => hasRaw && site.emit("detached", id));

  async function list() {
    setScopes((await site.access()).scopes);
    return hasRaw ? (await ledger.device.list()).map(describe) : [];
  }

  /** @param {unknown} options */
  async function request(options) {
    if (!passes(options)) return [];
    if (!site.gesture) throw new BridgeError("not-permitted", "requestDevice must be called from a click.");
    try {
      setScopes((await ledger.access.request({ scopes: ["raw"] })).scopes);
      if ((await ledger.device.list()).length === 0) await ledger.device.ping({ waitMs: PLUG_IN_MS });
    } catch (error) {
      // As when the browser's own chooser is closed.
      if (error instanceof BridgeError && ["not-permitted", "cancelled", "no-device"].includes(error.kind)) return [];
      throw error;
    }
    return (await ledger.device.list()).map(describe).filter(({ productId }) => passes(options, productId));
  }

  /** @param {any} params */
  async function exchange(params) {
    const { device, apdu } = params ?? {};
    const cancelling = waiting.get(device) ?? new AbortController();
    waiting.set(device, cancelling);
    try {
      const { data, status } = await ledger.apdu.exchange({ device, apdu }, { signal: cancelling.signal });
      return data + status;
    } finally {
      waiting.delete(device);
    }
  }

  /** An APDU that still waits for the device must not reach it later. @param {unknown} device */
  function close(device) {
    waiting.get(device)?.abort();
  }

  return answerWith({ list, request, exchange, close });
}
