// navigator.hid, for a browser that has none. It finds Ledgers only.
import { HIDDevice, HIDInputReportEvent, addHandler } from "./device.js";

/** @import { Channel, Install } from "../../types.js" */
/** @import { Description } from "./device.js" */

class HIDConnectionEvent extends Event {}

export class HID extends EventTarget {
  #channel;
  /** @type {Map<string, HIDDevice>} Libraries compare devices by identity. */
  #devices = new Map();

  /** @param {Channel} channel */
  constructor(channel) {
    super();
    this.#channel = channel;
    addHandler(this, "connect");
    addHandler(this, "disconnect");
    channel.on("attached", (description) => this.#attach(description));
    channel.on("detached", (id) => this.#detach(id));
    let wasUsed = false;
    const detachAll = () => {
      wasUsed ||= this.#devices.size > 0;
      this.#devices.forEach((_device, id) => this.#detach(id));
    };
    channel.on("lost", detachAll);
    channel.on("reset", detachAll);
    // To a page that Back restores, its Ledger was unplugged and is plugged in again.
    addEventListener("pageshow", async () => {
      for (const description of wasUsed ? await this.#list() : []) this.#attach(description);
    });
  }

  async getDevices() {
    return (await this.#list()).map((description) => this.#deviceFor(description));
  }

  /** @param {{ filters: object[], exclusionFilters?: object[] }} options */
  async requestDevice(options) {
    if (!Array.isArray(options?.filters)) throw new TypeError("requestDevice needs a list of filters.");
    /** @type {Description[]} */
    const chosen = await this.#channel.request("request", options).catch(({ kind, message }) => {
      throw new DOMException(message, kind === "not-permitted" ? "SecurityError" : "NotAllowedError");
    });
    return chosen.map((description) => this.#deviceFor(description));
  }

  /** @returns {Promise<Description[]>} */
  #list() {
    return this.#channel.request("list").catch(() => []);
  }

  /** @param {Description} description */
  #deviceFor(description) {
    const { id } = description;
    /** @type {HIDDevice} */
    const device =
      this.#devices.get(id) ?? new HIDDevice(description, this.#channel, () => this.#devices.get(id) === device);
    this.#devices.set(id, device);
    return device;
  }

  /** @param {Description} description */
  #attach(description) {
    if (!this.#devices.has(description.id)) this.#announce("connect", this.#deviceFor(description));
  }

  /** @param {string} id */
  #detach(id) {
    const device = this.#devices.get(id);
    if (this.#devices.delete(id)) this.#announce("disconnect", device);
  }

  /** @type {(type: string, device?: HIDDevice) => void} */
  #announce = (type, device) => this.dispatchEvent(Object.assign(new HIDConnectionEvent(type), { device }));
}

/** @type {Install} */
export function install(channel) {
  if ("hid" in navigator) return;
  const hid = new HID(channel);
  Object.defineProperty(Navigator.prototype, "hid", { get: () => hid, enumerable: true, configurable: true });
  Object.assign(window, { HID, HIDDevice, HIDConnectionEvent, HIDInputReportEvent });
}
