/** Every failure of the client. Its message is a sentence for the end user. */
export class BridgeError extends Error {
  name = "BridgeError";

  /**
   * @param {import("./types.js").ErrorKind} kind
   * @param {string} message
   * @param {string} [status] the device's status word, as four hex digits
   */
  constructor(kind, message, status) {
    super(message);
    this.kind = kind;
    this.status = status;
  }
}

const messages = {
  "not-running": "apdubridge is not running on this computer. Start it, then try again.",
  "blocked-by-browser":
    "The browser keeps this site from apdubridge. Use https, and allow access to apps on this device in the site's settings.",
  "blocked-by-iframe": 'This frame cannot reach apdubridge. Its <iframe> needs allow="loopback-network".',
  "blocked-by-csp":
    "This site's Content-Security-Policy blocks apdubridge. It needs the bridge in connect-src, and no upgrade-insecure-requests.",
  "popup-blocked": "This browser reaches apdubridge through a popup. Allow popups, then click to try again.",
  simulated:
    "apdubridge is using a simulated device, whose keys are public. Restart it with a real Ledger, or pass allowSimulated.",
  timeout:
    "apdubridge did not answer. If the browser is asking about it, allow it; if not, restart it. Then try again.",
  disconnected: "The connection to apdubridge was closed. Check the Ledger, then try again.",
  cancelled: "The request was cancelled.",
  "wrong-account": "This Ledger is not the one that was connected. Plug that one in, or connect again.",
};

/** @param {keyof typeof messages} kind */
export const failure = (kind) => new BridgeError(kind, messages[kind]);
