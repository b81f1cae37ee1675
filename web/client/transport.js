import { toHex } from "./bytes.js";
import { BridgeError } from "./error.js";
import { transportErrors } from "./transport-errors.js";
import { readModel } from "./transport-model.js";

/** @import { CallOptions, Ledger, OnDevice } from "./types.js" */
/** @import { ErrorClasses } from "./transport-errors.js" */

/** @typedef {{ from(text: string, encoding: "hex"): any }} BufferClass */

/**
 * @typedef {object} LedgerTransport the members of `@ledgerhq/hw-transport` that libraries and dapps use
 * @property {(apdu: Uint8Array) => Promise<any>} exchange gives a Buffer that ends in the status word
 * @property {(apdus: readonly Uint8Array[], observer: Observer) => { unsubscribe(): void }} exchangeBulk
 * @property {{ id: string, productName: string } | null} deviceModel null for an unknown model, and until `ready`
 * @property {Promise<void>} ready settles before the first reply, once deviceModel is set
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

/**
 * @typedef {object} Observer
 * @property {(reply: any) => void} next
 * @property {(error: unknown) => void} error
 * @property {() => void} complete
 */

const OK = 0x9000;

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
 * @param {OnDevice & Pick<CallOptions, "onProgress"> & { Buffer?: BufferClass, errors?: ErrorClasses }} [options]
 *   `Buffer` is the class of the replies, if it is not to be the global one. `errors` is the module `@ledgerhq/errors`,
 *   for a wallet that tests errors with `instanceof`.
 * @returns {any} A LedgerTransport, untyped so that it fits wherever a library's types ask for Ledger's own class.
 */
export function ledgerTransport(ledger, { device, waitMs, onProgress, Buffer, errors: classes = {} } = {}) {
  const errors = transportErrors(classes);
  const closing = new AbortController();
  const options = { signal: closing.signal, onProgress };
  const busy = inUse.get(ledger) ?? new Set();
  inUse.set(ledger, busy);
  /** @type {Set<(error: Error) => void>} */
  const listeners = new Set();
  function disconnect() {
    for (const listener of [...listeners]) listener(errors.disconnected());
  }
  const subscriptions = [
    ledger.on("bridge.disconnected", disconnect),
    ledger.on("device.attached", () => {
      transport.ready = updateModel();
    }),
    ledger.on("device.detached", ({ id }) => {
      if ((device ?? id) === id) disconnect();
    }),
  ];

  /** @type {(apdu: Uint8Array, sample?: Uint8Array) => Promise<any>} */
  async function exchange(apdu, sample) {
    Buffer ??= findBufferClass(sample);
    try {
      const { data, status } = await ledger.apdu.exchange({ apdu: toHex(apdu), device, waitMs }, options);
      await transport.ready;
      return Buffer.from(data + status, "hex");
    } catch (error) {
      throw errors.fromBridge(error);
    }
  }

  /** @type {(reply: any, statusList: readonly number[]) => any} */
  function checked(reply, statusList) {
    const status = reply.readUInt16BE(reply.length - 2);
    if (!statusList.includes(status)) throw errors.status(status);
    return reply;
  }

  async function updateModel() {
    transport.deviceModel = await readModel(ledger, device).catch(() => null);
  }

  /** Holds the device from a library method's first APDU to its last. @param {() => unknown} work */
  async function holding(work) {
    if (busy.has(device)) {
      throw errors.transport("The Ledger is busy with another request of this page.", "TransportLocked");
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
    deviceModel: null,
    ready: Promise.resolve(),
    exchange: (apdu) => exchange(apdu, apdu),
    exchangeBulk(apdus, observer) {
      return exchangeAll(apdus, observer, async (apdu) => checked(await transport.exchange(apdu), [OK]));
    },
    async send(cla, ins, p1, p2, data = new Uint8Array(), statusList = [OK]) {
      if (data.length > 255) {
        throw errors.transport(`An APDU carries at most 255 bytes of data, not ${data.length}.`, "DataLengthTooBig");
      }
      return checked(await exchange(Uint8Array.of(cla, ins, p1, p2, data.length, ...data), data), statusList);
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
  transport.ready = updateModel();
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

/**
 * Sends APDUs in order, until one fails or the observer leaves.
 * @param {readonly Uint8Array[]} apdus
 * @param {Observer} observer
 * @param {(apdu: Uint8Array) => Promise<any>} exchange fails unless the status is 9000
 */
function exchangeAll(apdus, observer, exchange) {
  let subscribed = true;
  async function run() {
    for (const apdu of apdus) {
      if (!subscribed) return;
      const reply = await exchange(apdu);
      if (subscribed) observer.next(reply);
    }
  }
  run().then(
    () => subscribed && observer.complete(),
    (error) => subscribed && observer.error(error),
  );
  return {
    unsubscribe() {
      subscribed = false;
    },
  };
}
