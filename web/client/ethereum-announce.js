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
  function announce() {
    window.dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail }));
  }
  window.addEventListener("eip6963:requestProvider", announce);
  announce();
  return () => window.removeEventListener("eip6963:requestProvider", announce);
}

/** Version 4. Pages on plain http have no crypto.randomUUID. */
function uuid() {
  const digits = Array.from(crypto.getRandomValues(new Uint8Array(32)), (byte) => byte % 16);
  digits[12] = 4; // the version
  digits[16] = 8 + (digits[16] % 4); // the variant
  const hex = digits.map((digit) => digit.toString(16)).join("");
  return hex.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}
