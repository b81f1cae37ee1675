// Where the extension runs. Its two scripts are registered here, not in the manifest, so that a site that is switched
// off gets no script at all. A switch covers a host name, since Firefox's match patterns have no ports.
import { settings } from "./settings.js";
import { read, readAll, write } from "./store.js";

/** @type {{ id: string, js: string[], world: "ISOLATED" | "MAIN" }[]} the relay first, since the page's script calls it */
const SCRIPTS = [
  { id: "1-relay", js: ["relay.js"], world: "ISOLATED" },
  { id: "2-page", js: ["page.js"], world: "MAIN" },
];

const LOOPBACK = /^(127\.0\.0\.1|\[::1\]|(.+\.)?localhost)$/;

/**
 * Whether this is an origin that the bridge could allow: https, or http on this computer.
 * @param {string | undefined} origin
 * @returns {origin is string}
 */
export function isSecure(origin) {
  if (!origin || !URL.canParse(origin)) return false;
  const url = new URL(origin);
  return (
    url.origin === origin && (url.protocol === "https:" || (url.protocol === "http:" && LOOPBACK.test(url.hostname)))
  );
}

/** @type {(host: string) => boolean} */
export const isSwitchedOn = (host) => read(`switch ${host}`) ?? !settings().onlySwitchedOn;

/** @returns {{ host: string, on: boolean }[]} */
export const switches = () => readAll("switch ").map(([host, on]) => ({ host, on }));

/** @type {(host: string, on: boolean | undefined) => void} undefined leaves the site to the mode */
export const setSwitch = (host, on) => write(`switch ${host}`, on);

/** @type {Promise<void>} */
let registering = Promise.resolve();

/** Brings the browser's registrations in line with the switches. Calls take turns. */
export function registerScripts() {
  registering = registering.then(register, register);
  return registering;
}

async function register() {
  const { matches, excludeMatches } = patterns();
  const present = await chrome.scripting.getRegisteredContentScripts();
  /** @type {(a: string[] | undefined, b: string[]) => boolean} */
  const same = (a = [], b) => String([...a].sort()) === String([...b].sort());
  if (present.length && same(present[0].matches, matches) && same(present[0].excludeMatches, excludeMatches)) return;

  if (present.length) await chrome.scripting.unregisterContentScripts();
  if (!matches.length) return;
  const where = { matches, ...(excludeMatches.length && { excludeMatches }) };
  await chrome.scripting.registerContentScripts(
    SCRIPTS.map((script) => ({ ...script, ...where, runAt: "document_start" })),
  );
  for (const tab of await chrome.tabs.query({ url: matches })) enter(tab);
}

function patterns() {
  /** @param {boolean} wanted */
  const ofHosts = (wanted) =>
    switches()
      .filter(({ on }) => on === wanted)
      .flatMap(({ host }) => (LOOPBACK.test(host) ? [`https://${host}/*`, `http://${host}/*`] : [`https://${host}/*`]));
  if (settings().onlySwitchedOn) return { matches: ofHosts(true), excludeMatches: [] };
  return {
    matches: /** @type {string[]} */ (chrome.runtime.getManifest().host_permissions),
    excludeMatches: ofHosts(false),
  };
}

/** Gives the scripts to a tab that was open before they were registered. @param {chrome.tabs.Tab} tab */
async function enter({ id, url }) {
  if (id === undefined || !url || !isSwitchedOn(new URL(url).hostname)) return;
  try {
    for (const { js, world } of SCRIPTS) {
      await chrome.scripting.executeScript({ target: { tabId: id }, files: js, world, injectImmediately: true });
    }
  } catch {
    // The tab has closed or is asleep, or the browser keeps extensions out of it.
  }
}
