// One Ledger, as WebHID shows it to a page.
import { Assembler, toReports } from "./reports.js";

/** @import { Channel } from "../../types.js" */

/** @typedef {{ id: string, vendorId: number, productId: number, productName: string, collections: object[] }} Description */

export class HIDInputReportEvent extends Event {}

/**
 * Lets an `on…` property hear events, as it does on the browser's own objects.
 * @param {any} target
 * @param {string} type
 */
export function addHandler(target, type) {
  target[`on${type}`] = null;
  target.addEventListener(type, (/** @type {Event} */ event) => target[`on${type}`]?.(event));
}

/** A timer would be slowed to one a second in a hidden tab. */
function nextTask() {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = resolve;
    port2.postMessage(null);
  }).finally(() => port1.close());
}

export class HIDDevice extends EventTarget {
  #id;
  #channel;
  #isAttached;
  /** @type {Assembler | undefined} a new one for each opening */
  #opening;
  /** @type {Promise<unknown>} */
  #turn = Promise.resolve();

  /**
   * @param {Description} description
   * @param {Channel} channel
   * @param {() => boolean} isAttached
   */
  constructor({ id, ...properties }, channel, isAttached) {
    super();
    Object.assign(this, properties);
    addHandler(this, "inputreport");
    this.#id = id;
    this.#channel = channel;
    this.#isAttached = isAttached;
  }

  get opened() {
    return !!this.#opening && this.#isAttached();
  }

  async open() {
    if (!this.#isAttached()) throw new DOMException("The Ledger was disconnected.", "NotAllowedError");
    if (this.#opening) throw new DOMException("The device is already open.", "InvalidStateError");
    this.#opening = new Assembler();
  }

  async close() {
    const wasOpen = this.opened;
    this.#opening = undefined;
    if (wasOpen) await this.#channel.request("close", this.#id).catch(() => {});
  }

  forget() {
    return this.close();
  }

  /**
   * An APDU's last report stays pending until the reply is in. A library that gives up waiting for
   * a reply would otherwise take it, when it comes, for that of its next command.
   * @param {number} _reportId
   * @param {BufferSource} data
   */
  async sendReport(_reportId, data) {
    const opening = this.#opening;
    // Ledger's libraries take the word "write" for an unplug.
    if (!this.#isAttached()) throw new DOMException("Cannot write: the Ledger was disconnected.", "NotAllowedError");
    if (!opening) throw new DOMException("The device must be opened first.", "InvalidStateError");
    const apdu = opening.add(
      ArrayBuffer.isView(data) ? new Uint8Array(data.buffer, data.byteOffset, data.byteLength) : new Uint8Array(data),
    );
    if (apdu === undefined) return;
    const { channel } = opening;
    const answered = this.#turn.then(() => this.#exchange(opening, apdu));
    this.#turn = answered.then(
      async (reply) => {
        // Only once sendReport has resolved, as with a real device. The Device Management Kit starts a timer then,
        // which nothing but a later reply stops, and which would fail whatever command is running when it fires.
        await nextTask();
        for (const report of this.#opening === opening ? toReports(channel, reply) : []) {
          const event = new HIDInputReportEvent("inputreport");
          this.dispatchEvent(Object.assign(event, { device: this, reportId: 0, data: report }));
        }
      },
      () => {},
    );
    await answered;
  }

  /**
   * @param {Assembler} opening nothing of which may reach the next one
   * @param {string} apdu
   */
  async #exchange(opening, apdu) {
    const checkOpen = () => {
      if (this.#opening !== opening) throw new DOMException("The device was closed.", "AbortError");
    };
    checkOpen();
    try {
      return await this.#channel.request("exchange", { device: this.#id, apdu });
    } catch (/** @type {any} */ { kind, message }) {
      const unplugged = ["disconnected", "no-device", "not-running"].includes(kind);
      const text = unplugged ? `Cannot write. ${message}` : message.replaceAll("write", "save");
      throw new DOMException(text, "NotAllowedError");
    } finally {
      checkOpen();
    }
  }
}
