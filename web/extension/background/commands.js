// What the toolbar popup, the settings and the confirming window ask of the background. Each is the user's own act.
import { BridgeError } from "../../client/error.js";
import { stayAwake } from "./awake.js";
import {
  announceChains,
  chainIdsOf,
  confirmedChains,
  currentChain,
  forgetChain,
  questionOf,
  selectChain,
} from "./chains.js";
import { Connection } from "./connection.js";
import { ledgerOf } from "./ledger.js";
import { pages } from "./page.js";
import { checkPairing, isPaired, pair } from "./pairing.js";
import { isSecure, isSwitchedOn, registerScripts, setSwitch, switches } from "./scripts.js";
import { bridgeOrigin, changeSettings, defaultSettings, settings } from "./settings.js";
import { unmute } from "./status.js";

/** @import { Settings } from "../types.js" */
/** @import { BridgeView, SettingsView, SiteView } from "../ui/views.js" */
/** @typedef {{ origin: string, tabId?: number }} Tab */

const commands = {
  describeBridge,
  describeSite,
  describeSettings,
  pair: () => pair(""),
  switchSite,
  saveSettings,
  adoptChain,
  /** @param {Tab & { chain: string }} params */
  changeAccount: ({ chain, ...tab }) => callFor(tab, "account.request", { chain, change: true }),
  /** @param {Tab & { chain: string }} params */
  disconnect: ({ chain, ...tab }) => callFor(tab, "account.forget", { chain }),
  /** @param {Tab} tab */
  allowAnyDomain: (tab) => callFor(tab, "access.request", { scopes: ["any-domain"] }),
  /** @param {{ origin: string, chainId: number }} params */
  selectChain: ({ origin, chainId }) => selectChain(origin, chainId),
  /** @param {{ origin: string, chainId: number }} params */
  forgetChain: ({ origin, chainId }) => forgetChain(origin, chainId),
  /** @param {{ id: string }} params */
  describeProposal: ({ id }) => questionOf(id).chain,
  /** @param {{ id: string, agreed: boolean }} params */
  answerProposal: ({ id, agreed }) => questionOf(id).answer(agreed),
};

/** @typedef {typeof commands} Commands */

/** @type {(name: keyof Commands, params: any) => Promise<unknown>} */
export async function runCommand(name, params) {
  const release = stayAwake();
  try {
    return await commands[name](params);
  } finally {
    release();
  }
}

/** @returns {Promise<BridgeView>} */
async function describeBridge() {
  const home = bridgeOrigin();
  try {
    const { version, simulated } = await checkPairing();
    return { home, version, simulated, paired: isPaired() };
  } catch (error) {
    const { kind, message } = /** @type {BridgeError} */ (error);
    return { home, problem: { kind, message } };
  }
}

/** @type {(tab: Tab) => Promise<SiteView | null>} null where the extension cannot run */
async function describeSite(tab) {
  const { origin } = tab;
  if (!isSecure(origin) || origin === bridgeOrigin()) return null;
  const access = await withConnection(tab, async (connection) => {
    // Also for an unknown site, which may have been allowed elsewhere. describeBridge reports a failure.
    await connection.connectIfPaired().catch(() => {});
    return connection.access;
  });
  const names = new Map(confirmedChains().map((chain) => [`${chain.origin} ${chain.chainId}`, chain.name]));
  const chains = chainIdsOf(origin).map((chainId) => ({ chainId, name: names.get(`${origin} ${chainId}`) }));
  return { ...access, on: isSwitchedOn(new URL(origin).hostname), chainId: currentChain(origin), chains };
}

/** @returns {SettingsView} */
function describeSettings() {
  return { settings: settings(), defaults: defaultSettings(), confirmed: confirmedChains(), switches: switches() };
}

/** @param {{ host: string, on?: boolean }} params */
async function switchSite({ host, on }) {
  setSwitch(host, on);
  await applySwitches();
}

/** @param {Partial<Settings>} changes */
async function saveSettings(changes) {
  const before = settings();
  changeSettings(changes);
  const { url, allowSimulated } = settings();
  if (url !== before.url || allowSimulated !== before.allowSimulated) {
    for (const page of pages) page.connection.reset();
  }
  announceChains();
  await applySwitches();
}

/** Makes a site's node the one for every site. @param {{ origin: string, chainId: number }} params */
function adoptChain({ origin, chainId }) {
  const { ethereumNodes } = settings();
  const chain = confirmedChains().find((chain) => chain.origin === origin && chain.chainId === chainId);
  if (!chain || ethereumNodes[chainId]) {
    throw new BridgeError("invalid-request", `Chain ${chainId} already has a node, or is gone. Reload this page.`);
  }
  changeSettings({ ethereumNodes: { ...ethereumNodes, [chainId]: chain.url } });
  forgetChain(origin, chainId);
}

async function applySwitches() {
  for (const page of pages) {
    if (isSecure(page.origin) && !isSwitchedOn(new URL(page.origin).hostname)) page.close();
  }
  await registerScripts();
}

/** @type {(tab: Tab, method: string, params: object) => Promise<unknown>} */
function callFor(tab, method, params) {
  // The popup closes when the consent page opens, so a failure has to go to the status window.
  unmute(tab.origin);
  const asker = { origin: tab.origin, gesture: true, closed: new AbortController().signal };
  return withConnection(tab, (connection) => ledgerOf(connection, asker).call(method, params));
}

/**
 * Uses the tab's own connection if it has one, since what was allowed once belongs to that connection.
 * @template T
 * @param {Tab} tab
 * @param {(connection: Connection) => Promise<T>} use
 */
async function withConnection({ origin, tabId }, use) {
  const page = [...pages].find((page) => page.tabId === tabId && page.origin === origin);
  const closing = new AbortController();
  try {
    return await use(page?.connection ?? new Connection(origin, closing.signal));
  } finally {
    closing.abort();
  }
}
