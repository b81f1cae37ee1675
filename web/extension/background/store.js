// The extension's storage, read once and then served from memory. Only the background writes it.

/** @import { TextStorage } from "../types.js" */

/** @type {Map<string, any>} */
let values = new Map();

export async function loadStore() {
  values = new Map(Object.entries(await chrome.storage.local.get(null)));
}

/** @param {string} key */
export const read = (key) => values.get(key);

/**
 * @param {string} key
 * @param {unknown} value undefined removes the key
 */
export function write(key, value) {
  if (JSON.stringify(value) === JSON.stringify(values.get(key))) return;
  if (value === undefined) values.delete(key);
  else values.set(key, value);
  const written = value === undefined ? chrome.storage.local.remove(key) : chrome.storage.local.set({ [key]: value });
  written.catch((error) => console.error(`Cannot store ${key}:`, error));
}

/**
 * The entries whose keys begin with a prefix, without it.
 * @param {string} prefix
 * @returns {[string, any][]}
 */
export const readAll = (prefix) =>
  [...values].filter(([key]) => key.startsWith(prefix)).map(([key, value]) => [key.slice(prefix.length), value]);

/**
 * @param {string} owner an origin, or "shared". Neither has a space, so no owner's key can pass for another's.
 * @returns {TextStorage}
 */
export const textStorage = (owner) => ({
  getItem: (key) => read(`storage ${owner} ${key}`) ?? null,
  setItem: (key, value) => write(`storage ${owner} ${key}`, String(value)),
  removeItem: (key) => write(`storage ${owner} ${key}`, undefined),
});
