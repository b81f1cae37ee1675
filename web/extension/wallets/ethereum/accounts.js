import { readRights } from "../../../client/connection.js";

/** @import { Rights } from "../../../client/connection.js" */
/** @import { EthereumProvider, RequestArguments } from "../../../client/ethereum.js" */
/** @import { Site } from "../../types.js" */

/**
 * A site's accounts, on the bridge's word. The provider alone would go by its storage while the bridge is out of reach,
 * and would miss a choice that was made in another tab or in the popup.
 */
export class SiteAccounts {
  /** @type {Promise<Rights> | undefined} kept, since every read needs it */
  #rights;
  #site;
  #provider;

  /**
   * @param {Site} site
   * @param {EthereumProvider} provider
   */
  constructor(site, provider) {
    this.#site = site;
    this.#provider = provider;
    site.ledger.on("bridge.disconnected", () => (this.#rights = undefined));
    site.ledger.on("access.changed", () => (this.#rights = undefined));
  }

  /** It asks the user nothing, and needs no device. @returns {Promise<string[]>} */
  async list() {
    if (!this.#site.known) return [];
    const { scope, accounts } = await this.#readRights();
    if (!scope && accounts.length === 0) return [];
    const listed = await this.#provider.request({ method: "eth_accounts" });
    if (scope || listed.length > 0) return listed;
    return this.#provider.request({ method: "eth_requestAccounts" });
  }

  /** @param {RequestArguments} request one that may ask the user */
  request(request) {
    return this.#provider.request(request).finally(() => (this.#rights = undefined));
  }

  /** @param {RequestArguments} request */
  async revoke(request) {
    if (!this.#site.known) return null;
    // At once, or a list made meanwhile would ask for the accounts that are going.
    this.#rights = Promise.resolve({ scope: false, accounts: [] });
    return this.request(request);
  }

  #readRights() {
    this.#rights ??= readRights(this.#site.ledger, "ethereum").catch((error) => {
      this.#rights = undefined;
      throw error;
    });
    return this.#rights;
  }
}
