// Passes messages between the window that opened this one and the bridge, for browsers that keep https pages from
// loopback. It never opens a socket with this page's own rights: the one socket is made for the opener's origin, as
// the browser reports it.
import { find, socketUrl, warnIfSimulated } from "./common.js";
import { fullSiteName } from "./site-name.js";

const INFO_ID = "relay";

/** @type {Window | null} */
const site = window.opener;
const state = find(".state");

/**
 * @param {Window} site
 * @param {string} origin
 */
function relay(site, origin) {
  const socket = new WebSocket(`${socketUrl}?for=${encodeURIComponent(origin)}`);
  let open = false;
  find(".origin").append(...fullSiteName(origin));
  find(".origin").hidden = false;

  socket.onopen = () => socket.send(JSON.stringify({ jsonrpc: "2.0", id: INFO_ID, method: "bridge.info" }));
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    if (!open) {
      open = true;
      state.textContent = "This site is connected to apdubridge.";
      site.postMessage({ relay: "open" }, origin);
    }
    if (message.id === INFO_ID && message.result?.simulated) warnIfSimulated(message.result);
    if (message.method === "access.pending") find("a").setAttribute("href", message.params.url);
    if (message.method === "access.pending" || "id" in message) find(".consent").hidden = "id" in message;
    if (message.id !== INFO_ID) site.postMessage(data, origin);
  };
  socket.onclose = () => {
    site.postMessage({ relay: "closed" }, origin);
    finish("The connection has ended. You can close this window.");
  };

  addEventListener("message", (event) => {
    if (open && event.source === site && event.origin === origin && typeof event.data === "string")
      socket.send(event.data);
  });
  setInterval(() => site.closed && window.close(), 1000);
}

/** @param {string} text */
function finish(text) {
  find("h1").textContent = "Not connected";
  find(".consent").hidden = true;
  state.textContent = text;
}

/** @param {MessageEvent} event */
function pin(event) {
  if (!site || event.source !== site || event.data?.relay !== "hello") return;
  removeEventListener("message", pin);
  // Nothing can be posted to an opaque origin alone.
  if (event.origin === "null") finish("A sandboxed page or a local file cannot use apdubridge.");
  else relay(site, event.origin);
}

if (site) addEventListener("message", pin);
else finish("No site is linked to this window. Close it, and connect from the site.");
