// Runs in the isolated world, which the page cannot touch. It passes text both ways, and adds the one thing that only
// it can know: whether the user has just clicked.
import { MAX_MESSAGE, RESET, TO_EXTENSION, TO_PAGE } from "../wire.js";

/** @type {chrome.runtime.Port | undefined} opened at first use, so that other pages leave the background asleep */
let port;
let clickedAt = 0;

/** @param {string} detail */
const tellPage = (detail) => window.dispatchEvent(new CustomEvent(TO_PAGE, { detail }));

function open() {
  const opened = chrome.runtime.connect({ name: "page" });
  opened.onMessage.addListener(tellPage);
  opened.onDisconnect.addListener(() => {
    void chrome.runtime.lastError; // read, or Chromium logs it in the page's console
    if (port === opened) close();
  });
  return opened;
}

function close() {
  if (!port) return;
  port.disconnect();
  port = undefined;
  tellPage(RESET);
}

/** @param {Event} event */
function forward(event) {
  const text = /** @type {CustomEvent<unknown>} */ (event).detail;
  // A second copy of this script may have taken it; and a copy whose extension was removed has no id.
  if (event.defaultPrevented || typeof text !== "string" || !chrome.runtime?.id) return;
  port ??= open();
  // One character over the limit is enough for the background to refuse it.
  port.postMessage({ text: text.slice(0, MAX_MESSAGE + 1), active: navigator.userActivation.isActive, clickedAt });
  event.preventDefault();
}

/** @param {Event} event */
function noteClick(event) {
  if (event.isTrusted && navigator.userActivation.isActive) clickedAt = Date.now();
}

window.addEventListener(TO_EXTENSION, forward);
window.addEventListener("click", noteClick, true);
// Otherwise Firefox keeps the connection of a page that was left, and Chromium hangs after Back.
window.addEventListener("pagehide", close);
