/** The kinds of error that come before anything is shown on the device. */
const beforeAnyPrompt = ["invalid-request", "too-large", "unsupported"];

/**
 * Signs with the clear-signing data that find gives. That only improves the screen, so the request goes without it if
 * it cannot be loaded, or if the device refuses it, as an old or a future app may.
 * @template T
 * @param {() => Promise<object | undefined> | undefined} find
 * @param {(found?: object) => Promise<T>} sign
 */
export async function signClearly(find, sign) {
  const found = await find()?.catch(warn);
  try {
    return await sign(found);
  } catch (/** @type {any} */ error) {
    if (!found || !beforeAnyPrompt.includes(error?.kind)) throw error;
    return sign();
  }
}

/**
 * A site's author would not notice otherwise, on a device that has Blind signing on.
 * @param {unknown} cause
 * @returns {undefined}
 */
function warn(cause) {
  console.warn("apdubridge: the clear-signing lookup failed, so the Ledger may ask for Blind signing.", cause);
}
