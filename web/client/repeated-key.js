/** A brace, or a string and the colon that makes it a key. */
const TOKEN = /[{}]|("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?/g;

/**
 * Finds a key that stands twice in one object. JSON.parse keeps the last value silently, and other readers the first.
 * @param {string} json which must be valid
 * @returns {string | undefined}
 */
export function findRepeatedKey(json) {
  /** @type {Set<string>[]} The keys of each open object, the innermost last. */
  const open = [];
  for (const [token, quoted, colon] of json.matchAll(TOKEN)) {
    if (token === "{") open.push(new Set());
    if (token === "}") open.pop();
    if (!colon) continue;
    const key = JSON.parse(quoted);
    const keys = open[open.length - 1];
    if (keys.has(key)) return key;
    keys.add(key);
  }
}
