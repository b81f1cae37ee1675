import { rightsOn } from "../../../client/rights.js";

/** @import { EthereumProvider, RequestArguments } from "../../../client/ethereum.js" */
/** @import { Site } from "../../types.js" */

/**
 * A site's accounts, on the bridge's word. The provider alone would go by its storage while the bridge is out of reach,
 * and would miss a choice that was made in another tab or in the popup.
 */
export class SiteAccounts {
  /** @type {Promise<unknown> | undefined} Dapps do not wait for a revocation, so what follows it does. */
  #revoking;
  #site;
  #provider;

  /**
   * @param {Site} site
   * @param {EthereumProvider} provider
   */
  constructor(site, provider) {
    this.#site = site;
    this.#provider = provider;
  }

  /** It asks the user nothing, and needs no device. @returns {Promise<string[]>} */
  async list() {
    await this.#revoking;
    const { scope, accounts } = rightsOn("ethereum", await this.#site.access());
    if (!scope && accounts.length === 0) return [];
    const listed = await this.#provider.request({ method: "eth_accounts" });
    if (scope || listed.length > 0) return listed;
    return this.#provider.request({ method: "eth_requestAccounts" });
  }

  /** @param {RequestArguments} request one that may ask the user */
  async request(request) {
    await this.#revoking;
    return this.#provider.request(request);
  }

  /** @param {RequestArguments} request */
  revoke(request) {
    // The provider gives up only the accounts that it knows of.
    const revoking = this.list()
      .catch(() => {})
      .then(() => this.#provider.request(request));
    this.#revoking = revoking.catch(() => {});
    return revoking;
  }
}
