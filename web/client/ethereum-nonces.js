/** @import { Store } from "./storage.js" */

/**
 * @typedef {object} Sent
 * @property {number} nonce
 * @property {boolean} given Whether the dapp picked it. If so, it says nothing about the nonces below it.
 * @property {number} time
 */

/** No node lags for longer. One that still does not count a transaction has dropped it, and its nonce is free. */
const MEMORY_MS = 10 * 60_000;

/** The nonces that one account has lately sent on one chain, which a node may not be counting yet. */
export class Nonces {
  #store;

  /**
   * @param {Store} store
   * @param {{ from: string, chainId: string }} transaction
   */
  constructor(store, { from, chainId }) {
    this.#store = store;
    this.name = `unconfirmed:ethereum:${BigInt(chainId)}:${from.toLowerCase()}`;
  }

  /** @param {number} counted the node's count of pending transactions */
  next(counted) {
    let next = counted;
    for (const { nonce, given } of this.#recent().sort((a, b) => a.nonce - b.nonce)) {
      if (given ? nonce === next : nonce >= next) next = nonce + 1;
    }
    return next;
  }

  /**
   * Notes the nonce before the broadcast, as the page may close during it.
   * @template T
   * @param {Omit<Sent, "time">} sent
   * @param {() => Promise<T>} broadcast
   */
  async spend(sent, broadcast) {
    const before = this.#recent();
    this.#store.set(this.name, [...before, { ...sent, time: Date.now() }]);
    try {
      return await broadcast();
    } catch (error) {
      // If it went out after all, a second try with the same nonce cannot pay twice.
      this.#store.set(this.name, before.length > 0 ? before : undefined);
      throw error;
    }
  }

  /** @returns {Sent[]} */
  #recent() {
    const saved = this.#store.get(this.name);
    if (!Array.isArray(saved)) return [];
    return saved.filter((sent) => Number.isSafeInteger(sent?.nonce) && Math.abs(Date.now() - sent.time) < MEMORY_MS);
  }
}
