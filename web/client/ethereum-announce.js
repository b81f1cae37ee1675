import { ICON } from "./icon.js";

/** @import { EthereumProvider } from "./ethereum.js" */

/**
 * Announces a provider to the page's wallet pickers, by EIP-6963. It leaves window.ethereum alone.
 * @param {EthereumProvider} provider
 * @param {{ name?: string, icon?: string, rdns?: string }} [info] `icon` is a data: address
 * @returns {() => void} stops answering pickers
 */
export function announceProvider(
  provider,
  { name = "Ledger (apdubridge)", icon = ICON, rdns = "localhost.apdubridge" } = {},
) {
  const detail = Object.freeze({ info: Object.freeze({ uuid: uuid(), name, icon, rdns }), provider });
  const announce = () => void window.dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail }));
  window.addEventListener("eip6963:requestProvider", announce);
  announce();
  return () => window.removeEventListener("eip6963:requestProvider", announce);
}

/** Version 4. Pages on plain http have no crypto.randomUUID. */
function uuid() {
  const digit = (/** @type {string} */ mark) => (mark === "y" ? 8 + (random() % 4) : random() % 16).toString(16);
  const random = () => crypto.getRandomValues(new Uint8Array(1))[0];
  return "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx".replace(/[xy]/g, digit);
}
