import { ProviderError, codes, toProviderError } from "./ethereum-error.js";

/** @import { CallOptions, Ledger, OnDevice } from "./types.js" */

/** The connection to the bridge, and the accounts that the page may sign with. */
export class Accounts {
  /** @type {string[]} The address at each of the paths, or none until the page has asked. */
  addresses = [];
  /** @type {Ledger | undefined} */
  #ledger;
  /** @type {Promise<string[]> | undefined} */
  #requesting;
  #source;
  #options;
  #events;

  /**
   * @param {Ledger | (() => Promise<Ledger>)} source
   * @param {{ paths: readonly string[] } & OnDevice & Pick<CallOptions, "onProgress">} options
   * @param {{ onConnect(): void, onDisconnect(): void, onChange(addresses: string[]): void }} events
   */
  constructor(source, options, events) {
    this.#source = source;
    this.#options = options;
    this.#events = events;
  }

  /** Connects and reads the addresses. Requests that overlap share one answer. */
  request() {
    this.#requesting ??= this.#read().finally(() => {
      this.#requesting = undefined;
    });
    return this.#requesting;
  }

  forget() {
    this.#set([]);
  }

  /** @param {unknown} address */
  pathOf(address) {
    const path = this.#options.paths[this.addresses.findIndex((own) => sameAddress(own, address))];
    if (path === undefined) {
      throw new ProviderError(
        codes.unauthorized,
        "The address is not a connected account. Call eth_requestAccounts, and use one of its addresses.",
      );
    }
    return path;
  }

  /**
   * Calls one of the bridge's signing methods for that account.
   * @param {string} method
   * @param {unknown} address
   * @param {object} params
   * @returns {Promise<any>}
   */
  async sign(method, address, params) {
    const { device, waitMs, onProgress } = this.#options;
    const path = this.pathOf(address);
    /** @type {any} */
    const result = await this.#ledger?.call(method, { ...params, path, device, waitMs }, { onProgress });
    if (sameAddress(result.from, address)) return result;
    this.forget();
    throw new ProviderError(
      codes.unauthorized,
      "This Ledger is not the one that was connected. Plug that one in, or connect again.",
    );
  }

  async #read() {
    const { paths, device, waitMs, onProgress } = this.#options;
    const ledger = await this.#getAccess().catch((error) => {
      throw toProviderError(error, { "not-permitted": codes.rejected });
    });
    const found = [];
    for (const path of paths) {
      const { address } = await ledger.ethereum.getAddress({ path, device, waitMs }, { onProgress });
      found.push(address);
    }
    this.#set(found);
    return [...found];
  }

  async #getAccess() {
    if (this.#ledger) {
      // After a revocation, this asks the user again.
      await this.#ledger.access.request({ scopes: ["ethereum"] });
      return this.#ledger;
    }
    this.#ledger = await (typeof this.#source === "function" ? this.#source() : this.#source);
    this.#ledger.on("bridge.connected", this.#events.onConnect);
    this.#ledger.on("bridge.disconnected", this.#events.onDisconnect);
    this.#events.onConnect();
    return this.#ledger;
  }

  /** @param {string[]} addresses */
  #set(addresses) {
    if (String(addresses) !== String(this.addresses)) this.#events.onChange([...addresses]);
    this.addresses = addresses;
  }
}

/** @type {(a: string, b: unknown) => boolean} */
const sameAddress = (a, b) => a.toLowerCase() === String(b).toLowerCase();
