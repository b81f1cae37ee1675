// Whether a request follows a click. A browser's user activation lapses after five seconds, and a dapp may take longer
// to load its wallet library, or to fetch a nonce, before it asks.
import { lastShownAt } from "./windows.js";

const CLICK_LASTS_MS = 30_000;

/**
 * A click that has outlived its activation is spent once any window has come up, so it cannot bring up one after another.
 * @param {{ active?: boolean, clickedAt?: number }} report the relay's
 */
export function followsClick({ active, clickedAt = 0 }) {
  const age = Date.now() - clickedAt;
  return active === true || (age >= 0 && age < CLICK_LASTS_MS && clickedAt > lastShownAt());
}
