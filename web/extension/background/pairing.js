// The extension's own standing with the bridge. Only once it is paired may it speak for sites.
import { BridgeError, failure } from "../../client/error.js";
import { connect } from "../../client/index.js";
import { PATIENCE_MS } from "../../client/link.js";
import { bridgeOrigin, settings } from "./settings.js";
import { showNow, startTask } from "./status.js";
import { read, write } from "./store.js";
import { openConsent } from "./windows.js";

/** @import { BridgeInfo, ConnectOptions } from "../../client/types.js" */

/** @type {Promise<void> | undefined} the one question that all pages wait for */
let asking;
/** @type {Promise<BridgeInfo> | undefined} shared, since dapps send many requests at once */
let checking;
let wasDown = false;

/** As the bridge last said. */
export const isPaired = () => read("paired") === true;

/** @param {Partial<ConnectOptions>} [options] */
function connectAsExtension(options) {
  const { url, allowSimulated } = settings();
  return connect({ scopes: [], url, allowSimulated, ...options });
}

/** Asks the bridge, on a connection of the extension's own: a refused `for` would look like a stopped bridge. */
export function checkPairing() {
  checking ??= check().finally(() => (checking = undefined));
  return checking;
}

async function check() {
  const ledger = await reach().catch((error) => Promise.reject(inOurWords(error)));
  try {
    const info = await ledger.bridge.info();
    write("paired", info.scopes.includes("extension"));
    return info;
  } finally {
    ledger.close();
  }
}

/**
 * Firefox holds a socket back for longer after each failure, up to a minute, so a dapp that polls a stopped bridge would
 * keep itself from the restarted one. After a failure, a plain request therefore goes first.
 */
async function reach() {
  if (wasDown) {
    const options = { method: "HEAD", signal: AbortSignal.timeout(PATIENCE_MS) };
    await fetch(bridgeOrigin(), options).catch(() => Promise.reject(failure("not-running")));
  }
  try {
    wasDown = false;
    return await connectAsExtension();
  } catch (/** @type {any} */ error) {
    wasDown = error.kind === "not-running";
    throw error;
  }
}

/** Asks the user on the consent page. @param {string} origin the site whose request waits for it, or "" */
export function pair(origin) {
  asking ??= ask(origin).finally(() => (asking = undefined));
  return asking;
}

/** @param {string} origin */
async function ask(origin) {
  const cancelling = new AbortController();
  const task = startTask({ origin, method: "access.request", cancel: () => cancelling.abort() });
  /** @type {Promise<import("./windows.js").OpenWindow> | undefined} */
  let consent;
  /** @param {{ url: string, code?: string }} question */
  function onConsent({ url, code }) {
    task.update({ state: "pair", code });
    consent ??= showNow().then(() => openConsent(url));
  }
  try {
    (await connectAsExtension({ scopes: ["extension"], signal: cancelling.signal, onConsent })).close();
    write("paired", true);
  } catch (error) {
    throw inOurWords(error);
  } finally {
    task.end();
    consent?.then((window) => window.close());
  }
}

/** The client's messages are written for a dapp, whose cures are not the extension's. @param {any} error */
function inOurWords(error) {
  const { host } = new URL(settings().url);
  /** @type {Record<string, string>} */
  const messages = {
    "not-running": `apdubridge is not running at ${host}. Install or start it, then try again.`,
    simulated:
      "apdubridge is using a simulated device, whose keys are public. Restart it with a real Ledger, or allow that in the extension's settings.",
    "invalid-request": "This apdubridge is too old for the extension. Update it, then try again.",
    "not-permitted": "The extension was not paired with apdubridge. After a refusal, wait a minute; then try again.",
  };
  return error.kind in messages ? new BridgeError(error.kind, messages[error.kind]) : error;
}
