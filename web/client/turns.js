/** @type {Map<string, Promise<unknown>>} The end of each queue. */
const queues = new Map();

/**
 * Runs work after all earlier work of that name: in this page, and in the site's other tabs where it has Web Locks.
 * @template T
 * @param {string} name
 * @param {() => Promise<T>} work
 * @returns {Promise<T>}
 */
export function inTurn(name, work) {
  const result = (queues.get(name) ?? Promise.resolve()).then(() => locked(name, work));
  queues.set(
    name,
    result.catch(() => {}),
  );
  return result;
}

/**
 * @template T
 * @param {string} name
 * @param {() => Promise<T>} work
 * @returns {Promise<T>}
 */
async function locked(name, work) {
  const locks = globalThis.navigator?.locks;
  try {
    await locks.query();
  } catch {
    // There are no locks on plain http, nor where the user bars a site's data.
    return work();
  }
  return locks.request(name, work);
}
