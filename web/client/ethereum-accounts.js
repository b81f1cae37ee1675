import { Connection } from "./connection.js";
import { failure } from "./error.js";
import { ProviderError, codes, toProviderError } from "./ethereum-error.js";
import { Store } from "./storage.js";

/** @import { EthereumOptions } from "./ethereum.js" */
/** @import { Rights } from "./rights.js" */
/** @import { Ledger, Source } from "./types.js" */

/** @typedef {{ path: string, address: string }} Key */

const DEFAULT_PATH = "44'/60'/0'/0/0";

/** The accounts that the page may sign with. They last across a reload. */
export class Accounts {
  /** @type {Key[]} None until the page has asked. */
  #keys = [];
  /** Whether the user chose them, as opposed to the page. */
  #chosen = false;
  /** @type {Promise<string[]> | undefined} */
  #requesting;
  #connection;
  #options;
  #store;
  #entry;
  #onChange;

  /**
   * @param {Source} source
   * @param {EthereumOptions} options
   * @param {{ onOpen(ledger: Ledger): void, onChange(addresses: string[]): void }} events
   */
  constructor(source, options, { onOpen, onChange }) {
    const onRights = this.#follow.bind(this);
    this.#connection = new Connection(source, "ethereum", { ...options, onOpen, onRights });
    this.#options = options;
    this.#onChange = onChange;
    this.#store = new Store(options.storage);
    // Each choice of keys has its own entry, so that none restores another's addresses.
    this.#entry = `apdubridge:ethereum:${JSON.stringify([options.paths, options.device])}`;

    const saved = this.#store.get(this.#entry);
    if (Array.isArray(saved?.keys) && saved.keys.every(isKey)) {
      this.#keys = saved.keys;
      this.#chosen = saved.chosen === true;
      this.#connection.address = saved.bridge;
    }
  }

  get addresses() {
    return this.#keys.map(({ address }) => address);
  }

  /** The addresses, without those that were revoked while the page was closed. It asks the user nothing. */
  async list() {
    if (this.#keys.length > 0) await this.#connection.restore();
    return this.addresses;
  }

  /**
   * Connects, asking the user if need be. Requests that overlap share one answer.
   * @param {{ change: boolean }} wish whether a user who has chosen accounts is to choose again
   */
  request({ change }) {
    this.#requesting ??= this.#request(change).finally(() => {
      this.#requesting = undefined;
    });
    return this.#requesting;
  }

  async forget() {
    const wereChosen = this.#chosen && this.#keys.length > 0;
    this.#set([]);
    if (wereChosen) await this.#connection.forget();
  }

  /**
   * Checks that the address is connected, and has the connection ready. After a reload that may need the user's click,
   * which does not outlast a node's answer.
   * @param {unknown} address
   */
  async prepare(address) {
    this.#find(address);
    await this.#connection.open();
    return this.#find(address);
  }

  /**
   * Calls one of the bridge's signing methods for that account.
   * @param {string} method
   * @param {unknown} address
   * @param {object} params
   * @returns {Promise<any>}
   */
  async sign(method, address, params) {
    const key = await this.prepare(address);
    try {
      const result = await this.#connection.call(method, { ...params, path: key.path }, { from: key.address });
      if (!sameAddress(key.address, result.from)) throw failure("wrong-account");
      return result;
    } catch (/** @type {any} */ error) {
      // The page's paths mean whichever Ledger is there, so it should read them again. The user's choice stands.
      if (error?.kind === "wrong-account" && !this.#chosen) this.#set([]);
      throw error;
    }
  }

  /** @param {unknown} address */
  #find(address) {
    const key = this.#keys.find((key) => sameAddress(key.address, address));
    if (key) return key;
    throw new ProviderError(
      codes.unauthorized,
      "The address is not a connected account. Call eth_requestAccounts, and use one of its addresses.",
    );
  }

  /** @param {boolean} change */
  async #request(change) {
    const wish = { ownPaths: Boolean(this.#options.paths), change: () => change };
    const chosen = await this.#connection.request(wish).catch((error) => {
      // The limit met here is that on open questions, which dapps know as "already pending".
      throw toProviderError(error, { "not-permitted": codes.rejected, "too-large": codes.unavailable });
    });
    const keys = chosen ?? (await this.#readKeys());
    this.#chosen = Boolean(chosen);
    this.#set(keys);
    return this.addresses;
  }

  async #readKeys() {
    const ledger = await this.#connection.open();
    const { device, waitMs, onProgress } = this.#options;
    const keys = [];
    for (const path of this.#options.paths ?? [DEFAULT_PATH]) {
      const { address } = await ledger.ethereum.getAddress({ path, device, waitMs }, { onProgress });
      keys.push({ path, address });
    }
    return keys;
  }

  /** @param {Rights} rights */
  #follow({ scope, accounts }) {
    if (this.#keys.length === 0 || (scope && !this.#chosen)) return;
    if (this.#options.paths) {
      this.#set(this.#keys.filter((key) => accounts.some(({ address }) => sameAddress(address, key.address))));
    } else {
      this.#chosen = true;
      this.#set(accounts);
    }
  }

  /** @param {Key[]} keys */
  #set(keys) {
    const before = String(this.addresses);
    this.#keys = keys.map(({ path, address }) => ({ path, address }));
    const saved = { keys: this.#keys, chosen: this.#chosen, bridge: this.#connection.address };
    this.#store.set(this.#entry, keys.length > 0 ? saved : undefined);
    if (String(this.addresses) !== before) this.#onChange(this.addresses);
  }
}

/** @param {unknown} value */
export const isAddress = (value) => typeof value === "string" && /^0x[\da-f]{40}$/i.test(value);

/** @param {any} value */
const isKey = (value) => typeof value?.path === "string" && isAddress(value.address);

/** @type {(a: string, b: unknown) => boolean} */
const sameAddress = (a, b) => a.toLowerCase() === String(b).toLowerCase();
