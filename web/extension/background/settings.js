// The settings: defaults.json, under what the user changed.
import { BridgeError } from "../../client/error.js";
import { read, write } from "./store.js";

/** @import { Settings } from "../types.js" */

/** @type {Settings} for the keys that an edited defaults.json leaves out */
let defaults = {
  url: "ws://127.0.0.1:11415/v1",
  allowSimulated: false,
  ethereumNodes: {},
  tonNode: "",
  tonNetwork: "mainnet",
  tonApiKey: "",
  onlySwitchedOn: false,
};

export async function loadSettings() {
  const response = await fetch(chrome.runtime.getURL("defaults.json"));
  defaults = { ...defaults, ...(await response.json()) };
}

export const defaultSettings = () => defaults;

/** @returns {Settings} */
export const settings = () => ({ ...defaults, ...read("settings") });

/** The bridge's own pages are at this origin. */
export const bridgeOrigin = () => new URL(settings().url.replace(/^ws/, "http")).origin;

/** Stores only what differs, so that a later defaults.json still counts for the rest. @param {Partial<Settings>} changes */
export function changeSettings(changes) {
  const next = { ...settings(), ...changes };
  check(next);
  const differences = Object.entries(next).filter(
    ([key, value]) => JSON.stringify(value) !== JSON.stringify(defaults[/** @type {keyof Settings} */ (key)]),
  );
  write("settings", Object.fromEntries(differences));
}

/** @param {Settings} candidate */
function check({ url, ethereumNodes, tonNode, tonApiKey }) {
  if (!/^ws:\/\/(127\.0\.0\.1|localhost|\[::1\])(:\d+)?\/v1$/.test(url) || !URL.canParse(url)) {
    throw invalid("The bridge's address must be a ws:// address on this computer, like ws://127.0.0.1:11415/v1.");
  }
  for (const [chainId, node] of Object.entries(ethereumNodes)) {
    if (!/^[1-9]\d*$/.test(chainId) || !Number.isSafeInteger(Number(chainId))) {
      throw invalid(`The chain id “${chainId}” is not a whole number above 0. Write it in decimal.`);
    }
    checkNode(node, `The node of chain ${chainId}`);
  }
  if (tonNode) checkNode(tonNode, "The TON node");
  if (!/^[!-~]*$/.test(tonApiKey)) throw invalid("The TON API key has a space or an unusual letter. Copy it again.");
}

/** @type {(address: string, subject: string) => void} */
function checkNode(address, subject) {
  if (!/^https?:\/\//i.test(address) || !URL.canParse(address)) {
    throw invalid(`${subject} needs an address that begins with https:// or http://.`);
  }
  const { username, password } = new URL(address);
  if (username || password) throw invalid(`${subject} has a name or password in its address, which browsers refuse.`);
}

/** @param {string} message */
const invalid = (message) => new BridgeError("invalid-request", message);
