// What the windows say for each state of a request, and for each kind of failure.

/** @typedef {NonNullable<import("./views.js").StatusView["task"]>["state"]} State */

/** @type {Record<string, string>} */
export const WALLET_NAMES = { ethereum: "Ethereum", ton: "TON", flow: "Flow" };

/** @type {(state: State, method: string) => { title: string, advice: string }} */
export function stepOf(state, method) {
  const app = WALLET_NAMES[method.split(".")[0]] ?? "right";
  const steps = {
    pair: {
      title: "Pair with apdubridge",
      advice: "If the other window shows this same code, click Pair there. You do this only once.",
    },
    queued: {
      title: "Waiting for the Ledger",
      advice: "It is busy with another request. If it still shows one that you do not expect, reject it there.",
    },
    "connect-device": { title: "Plug in your Ledger", advice: "Then unlock it. The request goes on by itself." },
    unlock: { title: "Unlock your Ledger", advice: "Enter your PIN on the device, never on this computer." },
    "open-app": { title: `Open the ${app} app`, advice: "If the Ledger asks whether to open it, agree." },
    confirm: {
      title: "Confirm on your Ledger",
      advice: "Read its screen, then approve or reject there. If you cancel here, reject it there too.",
    },
  };
  return steps[state] ?? { title: "Look at your Ledger", advice: "" };
}

/** @type {Record<string, string>} */
const PURPOSES = {
  signTransaction: "transaction",
  signTransfer: "transfer",
  signMessage: "message",
  signTypedData: "typed data",
  signData: "data",
  signProof: "sign-in",
  getAddress: "address",
  getPublicKey: "key",
};

/** The line above the site's name. @type {(state: State, method: string) => string} */
export function purposeOf(state, method) {
  if (state === "pair") return "After that, you are asked about";
  const [chain, name] = method.split(".");
  return `${WALLET_NAMES[chain] ?? "A"} ${PURPOSES[name] ?? "request"}, asked for by`;
}

/** @type {Record<string, string>} */
const HEADLINES = {
  "not-running": "apdubridge is not running",
  simulated: "The device is simulated",
  "no-device": "No Ledger was found",
  "several-devices": "Several Ledgers are plugged in",
  "no-usb-access": "The Ledger cannot be opened",
  "device-busy": "The Ledger is busy",
  disconnected: "The connection was lost",
  locked: "The Ledger is locked",
  "wrong-app": "The app did not open",
  "wrong-account": "This is another Ledger",
  "needs-setting": "A setting on the Ledger is off",
  "not-permitted": "The site may not do this",
  "invalid-request": "The site’s request was refused",
  "too-large": "The site’s request was refused",
};

/** @param {string} [kind] */
export const headlineOf = (kind = "") => HEADLINES[kind] ?? "The request failed";

/** @type {Record<string, string>} what the extension's user can do, where the bridge's message speaks to a dapp */
const CURES = {
  "not-running":
    "In a terminal, “apdubridge install” starts it now and at each log-in, and “apdubridge doctor” says what is wrong.",
  "several-devices": "Unplug all but one, then try again.",
  "wrong-account": "To use this Ledger, change the site’s account from the extension’s toolbar button.",
};

/** @param {{ kind?: string, method?: string }} [problem] */
export function cureOf({ kind = "", method = "" } = {}) {
  if (kind !== "not-permitted") return CURES[kind] ?? "";
  // A web wallet signs in to other sites as a matter of course. A dapp that tries to is phishing.
  return method.startsWith("apdu.")
    ? "If this is a web wallet that you trust, allow its sign-ins for other sites from the extension’s toolbar button."
    : "The site got no signature. If you did not expect this, disconnect the site from the extension’s toolbar button.";
}
