import { toHex } from "./bytes.js";
import { BridgeError } from "./error.js";

/** @import { CallOptions, Ledger, OnDevice } from "./types.js" */

/** @typedef {{ from(text: string, encoding: "hex"): any }} BufferClass */

/**
 * @typedef {object} LedgerTransport the members of `@ledgerhq/hw-transport` that libraries and dapps use
 * @property {(apdu: Uint8Array) => Promise<any>} exchange gives a Buffer that ends in the status word
 * @property {(cla: number, ins: number, p1: number, p2: number, data?: Uint8Array, statusList?: readonly number[])
 *   => Promise<any>} send
 * @property {(app: any, names: readonly string[], scrambleKey?: string) => void} decorateAppAPIMethods
 * @property {(name: string, method: Function, app: any, scrambleKey?: string)
 *   => (...args: any[]) => Promise<any>} decorateAppAPIMethod
 * @property {(event: string, listener: (error: Error) => void) => void} on the one event is "disconnect"
 * @property {(event: string, listener: (error: Error) => void) => void} off
 * @property {(key: string) => void} setScrambleKey does nothing
 * @property {(milliseconds: number) => void} setExchangeTimeout does nothing: a person may take minutes at a prompt
 * @property {(milliseconds: number) => void} setExchangeUnresponsiveTimeout does nothing
 * @property {() => Promise<void>} close cancels what is in flight, and leaves the connection to the bridge open
 */

/** @type {Record<number, string>} The names that wallets compare statusText with. */
const statusTexts = {
  0x5501: "USER_REFUSED_ON_DEVICE",
  0x5515: "LOCKED_DEVICE",
  0x6700: "INCORRECT_LENGTH",
  0x6982: "SECURITY_STATUS_NOT_SATISFIED",
  0x6985: "CONDITIONS_OF_USE_NOT_SATISFIED",
  0x6a80: "INCORRECT_DATA",
  0x6a84: "NOT_ENOUGH_MEMORY_SPACE",
  0x6b00: "INCORRECT_P1_P2",
  0x6d00: "INS_NOT_SUPPORTED",
  0x6d02: "UNKNOWN_APDU",
  0x6e00: "CLA_NOT_SUPPORTED",
  0x6f00: "TECHNICAL_PROBLEM",
};

/**
 * The devices that each connection is in the middle of using. The bridge keeps
 * connections apart, but not two transports on one connection.
 * @type {WeakMap<Ledger, Set<string | undefined>>}
 */
const inUse = new WeakMap();

/**
 * Stands in for `@ledgerhq/hw-transport`, so that any Ledger app library works through the bridge.
 * It needs the scope `raw`. As with any transport, the right app must be open: `ledger.device.openApp` does that.
 *
 * @example
 * import Eth from "@ledgerhq/hw-app-eth";
 * import { connect } from "apdubridge";
 * import { ledgerTransport } from "apdubridge/transport";
 *
 * const ledger = await connect({ scopes: ["raw"] });
 * await ledger.device.openApp({ name: "Ethereum" });
 * const { address } = await new Eth(ledgerTransport(ledger)).getAddress("44'/60'/0'/0/0");
 *
 * @param {Ledger} ledger
 * @param {OnDevice & Pick<CallOptions, "onProgress"> & { Buffer?: BufferClass }} [options]
 *   `Buffer` is the class of the replies, if it is not to be the global one.
 * @returns {any} A LedgerTransport, untyped so that it fits wherever a library's types ask for Ledger's own class.
 */
export function ledgerTransport(ledger, { device, waitMs, onProgress, Buffer } = {}) {
  const closing = new AbortController();
  const options = { signal: closing.signal, onProgress };
  const busy = inUse.get(ledger) ?? new Set();
  inUse.set(ledger, busy);
  /** @type {Set<(error: Error) => void>} */
  const listeners = new Set();
  function disconnect() {
    for (const listener of [...listeners]) listener(failure("DisconnectedDevice", "The Ledger was disconnected."));
  }
  const subscriptions = [
    ledger.on("bridge.disconnected", disconnect),
    ledger.on("device.detached", ({ id }) => {
      if ((device ?? id) === id) disconnect();
    }),
  ];

  /** @type {(apdu: Uint8Array, sample?: Uint8Array) => Promise<any>} */
  async function exchange(apdu, sample) {
    Buffer ??= findBufferClass(sample);
    const { data, status } = await ledger.apdu.exchange({ apdu: toHex(apdu), device, waitMs }, options);
    return Buffer.from(data + status, "hex");
  }

  /** Holds the device from a library method's first APDU to its last. @param {() => unknown} work */
  async function holding(work) {
    if (busy.has(device)) {
      throw failure("TransportError", "The Ledger is busy with another request of this page.", {
        id: "TransportLocked",
      });
    }
    busy.add(device);
    try {
      await ledger.device.acquire({ device, waitMs }, options);
      return await work();
    } finally {
      await ledger.device.release({ device }).catch(() => {}); // a hold ends anyway with its device or connection
      busy.delete(device);
    }
  }

  /** @type {LedgerTransport} */
  const transport = {
    exchange: (apdu) => exchange(apdu, apdu),
    async send(cla, ins, p1, p2, data = new Uint8Array(), statusList = [0x9000]) {
      if (data.length > 255) {
        throw failure("TransportError", `An APDU carries at most 255 bytes of data, not ${data.length}.`, {
          id: "DataLengthTooBig",
        });
      }
      const reply = await exchange(Uint8Array.of(cla, ins, p1, p2, data.length, ...data), data);
      const status = reply.readUInt16BE(reply.length - 2);
      if (!statusList.includes(status)) throw statusError(status);
      return reply;
    },
    decorateAppAPIMethod(_name, method, app) {
      return (...args) => holding(() => method.apply(app, args));
    },
    decorateAppAPIMethods(app, names) {
      for (const name of names) app[name] = transport.decorateAppAPIMethod(name, app[name], app);
    },
    on(event, listener) {
      if (event === "disconnect") listeners.add(listener);
    },
    off(event, listener) {
      if (event === "disconnect") listeners.delete(listener);
    },
    setScrambleKey() {},
    setExchangeTimeout() {},
    setExchangeUnresponsiveTimeout() {},
    async close() {
      subscriptions.forEach((unsubscribe) => unsubscribe());
      closing.abort();
    },
  };
  return transport;
}

/**
 * Given a plain Uint8Array as a reply, hw-app-eth returns garbage without an error.
 * @param {Uint8Array} [sample] bytes from the library, which may be of its own Buffer class
 * @returns {BufferClass}
 */
function findBufferClass(sample) {
  const found = [/** @type {any} */ (globalThis).Buffer, sample?.constructor].find((candidate) => candidate?.isBuffer);
  if (found) return found;
  throw new BridgeError(
    "unsupported",
    'Ledger libraries need Buffer. Import it from the package "buffer", and set globalThis.Buffer to it.',
  );
}

/** @type {(name: string, message: string, fields?: object) => Error} */
const failure = (name, message, fields) => Object.assign(new Error(message), { name }, fields);

/** @param {number} statusCode */
function statusError(statusCode) {
  const statusText = statusTexts[statusCode] ?? "UNKNOWN_ERROR";
  const name = statusCode === 0x5515 ? "LockedDeviceError" : "TransportStatusError";
  return failure(name, `Ledger device: ${statusText} (0x${statusCode.toString(16)})`, { statusCode, statusText });
}
