// What the adapters keep across a reload.
import { attempt } from "./attempt.js";

/** @import { KeyValueStorage } from "./types.js" */

/** JSON values in a storage. Where that is missing, barred or full, they last as long as this object. */
export class Store {
  /** @type {Map<string, unknown>} What the storage would not take. */
  #unsaved = new Map();
  #storage;

  /** @param {KeyValueStorage} [storage] Default: localStorage. */
  constructor(storage) {
    this.#storage = storage;
  }

  /**
   * Anything may have written the entry, so the caller checks its shape.
   * @param {string} key
   * @returns {any}
   */
  get(key) {
    if (this.#unsaved.has(key)) return this.#unsaved.get(key);
    return attempt(() => JSON.parse((this.#storage ?? localStorage).getItem(key) ?? "")) ?? undefined;
  }

  /**
   * @param {string} key
   * @param {unknown} [value] None removes the entry.
   */
  set(key, value) {
    try {
      const storage = this.#storage ?? localStorage;
      if (value === undefined) storage.removeItem(key);
      else storage.setItem(key, JSON.stringify(value));
      this.#unsaved.delete(key);
    } catch {
      this.#unsaved.set(key, value);
    }
  }
}
