import { callExpecting } from "./expecting.js";
import { connect } from "./index.js";
import { readRights, rightsOn } from "./rights.js";
import { madeWith } from "./session.js";

/** @import { Account, AdapterOptions, ChainName, Ledger, Source } from "./types.js" */
/** @import { BridgeAddress } from "./session.js" */

export { readRights };
/** @typedef {import("./rights.js").Rights} Rights */

/** How long a restore waits to hear of a revocation. The browser may be holding the socket at a prompt of its own. */
const RESTORE_WAIT_MS = 3000;

/** A wallet's connection to the bridge, made when it is first needed. It reports the site's rights as they change. */
export class Connection {
  /** @type {BridgeAddress | undefined} Where the bridge is. A wallet stores it, and sets it again before a restore. */
  address;
  /** @type {Promise<Ledger> | undefined} */
  #opening;
  /** @type {Promise<Ledger | undefined> | undefined} What a restore listens on, until the page's own is open. */
  #watching;
  /** @type {Promise<unknown> | undefined} */
  #restoring;
  /** @type {Promise<unknown> | undefined} */
  #forgetting;
  #isOpen = false;
  #source;
  #chain;
  #options;

  /**
   * @param {Source} source
   * @param {ChainName} chain
   * @param {AdapterOptions & { onRights(rights: Rights): void, onOpen?(ledger: Ledger): void }} options
   */
  constructor(source, chain, options) {
    this.#source = source;
    this.#chain = chain;
    this.#options = options;
  }

  /** Gives the page's connection. Making it may ask the user. */
  open() {
    this.#opening ??= this.#open().catch((error) => {
      this.#opening = undefined;
      throw error;
    });
    return this.#opening;
  }

  /**
   * Calls a method that may need the device.
   * @param {string} method
   * @param {object} params
   * @param {Record<string, string>} [expected] As for callExpecting.
   */
  async call(method, params, expected) {
    const { device, waitMs, onProgress, onReview } = this.#options;
    return callExpecting(await this.open(), method, { ...params, device, waitMs }, expected, { onProgress, onReview });
  }

  /**
   * Gets the right to use accounts, asking the user if need be. It gives those that the user chose; or nothing where
   * the wallet picks the paths itself, as it does with the chain's scope.
   * @param {object} wish
   * @param {boolean} wish.ownPaths Whether the page has named the paths.
   * @param {(present: Account[]) => boolean} wish.change Whether the user is to choose again.
   * @returns {Promise<Account[] | undefined>}
   */
  async request({ ownPaths, change }) {
    const ledger = await this.open();
    await this.#forgetting;
    const { scope, lostScope, accounts } = await readRights(ledger, this.#chain);
    if (lostScope) await ledger.call("access.request", { scopes: [this.#chain] });
    if (scope || lostScope || ownPaths) return;
    const params = { chain: this.#chain, change: accounts.length > 0 && change(accounts) };
    return (await ledger.call("account.request", params)).accounts;
  }

  /**
   * After a reload, learns what the site may do now, and hears of changes from then on. It asks the user nothing, needs
   * no device, and does nothing if the bridge is out of reach.
   */
  restore() {
    this.#restoring ??= new Promise((resolve) => {
      const timer = setTimeout(resolve, RESTORE_WAIT_MS);
      this.#quietly()
        .finally(() => clearTimeout(timer))
        .then(resolve);
    });
    return this.#restoring;
  }

  /** Gives up the chosen accounts, so that the next request lets the user choose. */
  forget() {
    this.#forgetting = this.#quietly()
      .then((ledger) => ledger?.call("account.forget", { chain: this.#chain }))
      .catch(() => {}); // The page is disconnected either way, and the home page can still revoke the site.
    return this.#forgetting;
  }

  async #open() {
    const ledger = await (typeof this.#source === "function" ? this.#source() : this.#source);
    const rights = await readRights(ledger, this.#chain);
    this.#isOpen = true;
    this.#watching?.then((watcher) => watcher?.close());
    this.address = madeWith.get(ledger)?.address;
    this.#options.onOpen?.(ledger);
    this.#follow(ledger, rights, this.#options.onRights);
    return ledger;
  }

  /** Gives a connection without asking the user, or nothing. */
  async #quietly() {
    const harmless = this.#isOpen || this.#options.quietSource || typeof this.#source !== "function";
    // The page's function may ask for scopes, and so open the consent page unbidden.
    const ledger = harmless ? this.open() : (this.#watching ??= this.#watch());
    return ledger.catch(() => undefined);
  }

  async #watch() {
    if (!this.address) return;
    try {
      const ledger = await connect({ scopes: [], url: this.address.url, allowSimulated: this.address.allowSimulated });
      this.#follow(ledger, await readRights(ledger, this.#chain), (rights) => {
        // The page's own connection may have been allowed more, just once.
        if (!this.#isOpen) this.#options.onRights(rights);
      });
      return ledger;
    } catch {
      return undefined;
    }
  }

  /**
   * @param {Ledger} ledger
   * @param {Rights} present
   * @param {(rights: Rights) => void} report
   */
  #follow(ledger, present, report) {
    ledger.on?.("access.changed", (all) => report(rightsOn(this.#chain, all)));
    // What was allowed once has ended with the last socket.
    ledger.on?.("bridge.connected", () => readRights(ledger, this.#chain).then(report, () => {}));
    report(present);
  }
}
