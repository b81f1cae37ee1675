// Reaches the bridge, or says why the browser would not.
import { failure } from "./error.js";
import { openRelay } from "./link-relay.js";

/**
 * @typedef {object} Link a WebSocket, or its stand-in through the relay
 * @property {(text: string) => void} send
 * @property {() => void} close
 * @property {((event: { data: string }) => void) | null} [onmessage]
 * @property {(() => void) | null} [onclose]
 */

export const PATIENCE_MS = 10_000;
const TLS_FAILED = 1015;

/** Firefox closes a socket that has not opened in 20 s, even while it is asking the user about it. */
const FIREFOX_OPEN_LIMIT_MS = 19_000;
const ANSWER_LIMIT_MS = 120_000;

/** @param {string} url */
export const httpOrigin = (url) => new URL(url.replace(/^ws/, "http")).origin;

const isHttps = () => globalThis.location?.protocol === "https:";

/** A page on this computer is never asked about, though its permission reads "prompt" too. */
const mayBeAsked = () => isHttps() || /^http:\/\/(?!(.*\.)?localhost\b|127\.|\[::1])/.test(globalThis.location?.origin);

async function permission() {
  for (const name of ["loopback-network", "local-network-access"]) {
    try {
      return (await navigator.permissions.query(/** @type {any} */ ({ name }))).state;
    } catch {
      // The browser does not know this name.
    }
  }
}

/**
 * @param {string} url
 * @param {AbortSignal} signal closes the link, open or not
 * @returns {Promise<Link>}
 */
export async function openLink(url, signal) {
  const before = permission();
  const start = Date.now();
  let outcome = await dial(url, signal);
  // No browser redials a socket that died while its prompt was showing.
  if (outcome === "closed" && (await before) === "prompt") {
    if (Date.now() - start > FIREFOX_OPEN_LIMIT_MS) await answered(signal);
    if ((await permission()) === "granted") outcome = await dial(url, signal);
  }
  if (typeof outcome === "object") return outcome;
  signal.throwIfAborted();
  if (outcome === "mixed-content" && isHttps()) return openRelay(httpOrigin(url), PATIENCE_MS, signal);
  throw outcome === "timeout" || outcome === "blocked-by-csp" ? failure(outcome) : await whyClosed();
}

/**
 * Waits for the user to answer the browser's prompt. A page cannot tell that from a port that is silent, hence a limit.
 * @param {AbortSignal} signal
 */
async function answered(signal) {
  const deadline = Date.now() + ANSWER_LIMIT_MS;
  while (!signal.aborted && (await permission()) === "prompt") {
    if (Date.now() > deadline) throw failure("timeout");
    await new Promise((resolve) => setTimeout(resolve, 250));
  }
}

async function whyClosed() {
  const policy = /** @type {any} */ (globalThis.document)?.featurePolicy;
  if (policy?.features().includes("loopback-network") && !policy.allowsFeature("loopback-network") && top !== window) {
    return failure("blocked-by-iframe");
  }
  if ((await permission()) === "denied") return failure("blocked-by-browser");
  const error = failure("not-running");
  // Brave blocks the socket without asking, and a page cannot tell that from a closed port.
  if (/** @type {any} */ (globalThis.navigator)?.brave) {
    error.message += " If it is running, turn Brave's Shields off for this site.";
  }
  return error;
}

/**
 * @param {string} url
 * @param {AbortSignal} signal
 * @returns {Promise<Link | "closed" | "mixed-content" | "blocked-by-csp" | "timeout">}
 */
function dial(url, signal) {
  signal.throwIfAborted();
  const done = new AbortController();
  return new Promise((resolve) => {
    globalThis.document?.addEventListener(
      "securitypolicyviolation",
      (event) => {
        if (event.disposition === "enforce" && event.blockedURI.includes(new URL(url).host)) resolve("blocked-by-csp");
      },
      { signal: done.signal },
    );
    let socket;
    try {
      socket = new WebSocket(url);
    } catch {
      return resolve("blocked-by-csp");
    }
    signal.addEventListener("abort", () => socket.close());
    socket.onopen = () => resolve(socket);
    socket.onclose = ({ code }) => {
      // Under upgrade-insecure-requests the browser dials wss:, and TLS fails.
      const upgraded = code === TLS_FAILED || socket.url?.startsWith("wss:") !== url.startsWith("wss:");
      resolve(upgraded ? "blocked-by-csp" : "closed");
    };
    // WebKit reports mixed content as an error that no close follows.
    // Only a timer set during the click may then open the relay's popup.
    let failed = false;
    function giveUp() {
      if (failed) resolve("mixed-content");
    }
    setTimeout(giveUp, 100);
    socket.onerror = () => {
      failed = true;
      setTimeout(giveUp, 500);
    };
    // A person may take minutes at the browser's prompt, so only a whole period without one counts.
    let state = permission();
    const timer = setInterval(async () => {
      if (!mayBeAsked() || (await state) !== "prompt") resolve("timeout");
      state = permission();
    }, PATIENCE_MS);
    done.signal.onabort = () => clearInterval(timer);
  }).finally(() => done.abort());
}
