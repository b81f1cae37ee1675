/** @import { EthereumProvider } from "./ethereum.js" */

/**
 * Announces a provider to the page's wallet pickers, by EIP-6963. It leaves window.ethereum alone.
 * @param {EthereumProvider} provider
 * @param {{ name?: string, icon?: string, rdns?: string }} [info] `icon` is a data: address
 * @returns {() => void} stops answering pickers
 */
export function announceProvider(provider, { name = "Ledger (apdubridge)", icon = ICON, rdns = "localhost.apdubridge" } = {}) {
  const detail = Object.freeze({ info: Object.freeze({ uuid: uuid(), name, icon, rdns }), provider });
  const announce = () => void window.dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail }));
  window.addEventListener("eip6963:requestProvider", announce);
  announce();
  return () => window.removeEventListener("eip6963:requestProvider", announce);
}

const ICON = `data:image/svg+xml,${encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" width="96" height="96" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="#2f54d8"/><path d="M6 13h20M8 23c0-5 3.5-8 8-8s8 3 8 8M10 9v4m12-4v4" fill="none" stroke="#fff" stroke-width="2.4" stroke-linecap="round"/></svg>',
)}`;

/** Version 4. Pages on plain http have no crypto.randomUUID. */
function uuid() {
  const digit = (/** @type {string} */ mark) => (mark === "y" ? 8 + (random() % 4) : random() % 16).toString(16);
  const random = () => crypto.getRandomValues(new Uint8Array(1))[0];
  return "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx".replace(/[xy]/g, digit);
}
