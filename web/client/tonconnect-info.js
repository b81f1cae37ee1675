import { ICON } from "./icon.js";

/** @typedef {("chrome" | "firefox" | "safari" | "linux" | "macos" | "windows")[]} Platforms */
/** @typedef {("SendTransaction" | { name: "SendTransaction", maxMessages: number })[]} Features */

/**
 * How the wallet presents itself to TON Connect.
 * @param {{ key?: string, name?: string, canSend: boolean }} wallet
 */
export function describeWallet({ key = "apdubridge", name = "Ledger", canSend }) {
  /** @type {Platforms} */
  const platforms = ["chrome", "firefox", "safari", "linux", "macos", "windows"];
  /** @type {Features} */
  const features = canSend ? ["SendTransaction", { name: "SendTransaction", maxMessages: 1 }] : [];
  const walletInfo = { name, app_name: key, image: ICON, about_url: "http://127.0.0.1:11415/", platforms, features };
  return {
    walletInfo,
    deviceInfo: { platform: "browser", appName: key, appVersion: "1", maxProtocolVersion: 2, features },
    listEntry: { ...walletInfo, bridge: [{ type: "js", key }] },
  };
}
