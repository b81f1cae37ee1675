// What sites have asked for lately, and how it ended.
import { chains } from "./chains.js";
import { element, find, say } from "./common.js";
import { panel } from "./live.js";
import { shortSiteName } from "./site-name.js";

/** @import { Ledger } from "../client/types.js" */
/** @import { Activity } from "./types.js" */

const chainNames = new Map(Object.entries({ ...chains, iota: { name: "IOTA" } }).map(([id, { name }]) => [id, name]));

/** By a method's whole name, or for a chain's method by what follows the dot. */
const requests = new Map(
  Object.entries({
    "access.request": "Ask for access",
    "account.request": "Ask for an account",
    "account.forget": "Give up its account",
    "apdu.exchange": "Send a command",
    "apdu.batch": "Send commands",
    "device.acquire": "Reserve the Ledger",
    "device.release": "Release the Ledger",
    "device.ping": "Check the connection",
    "device.getApp": "Ask which app is open",
    "device.openApp": "Open an app",
    "device.quitApp": "Quit the app",
    unknown: "An unknown request",
    clearSlot: "remove a stored account",
    getSlot: "read a stored account",
    listSlots: "read the stored accounts",
    setSlot: "store an account",
    reset: "reset the app",
    getAddress: "read an address",
    getPublicKey: "read a public key",
    getVersion: "read the app's version",
    signBundle: "sign a transfer",
    signData: "sign data",
    signMessage: "sign a message",
    signProof: "sign in",
    signTransaction: "sign a transaction",
    signTransfer: "sign a transfer",
    signTypedData: "sign typed data",
  }),
);

const outcomes = new Map(
  Object.entries({
    ok: "Done",
    rejected: "Rejected on the Ledger",
    cancelled: "Cancelled",
    timeout: "No answer",
    locked: "The Ledger was locked",
    disconnected: "Disconnected",
    "no-device": "No Ledger",
    unsupported: "Not supported",
    "several-devices": "Several Ledgers",
    "no-usb-access": "No access to USB",
    "too-large": "Over a limit",
    "bad-signature": "Bad signature, withheld",
    "device-error": "The Ledger failed",
    "device-busy": "The Ledger was busy",
    "invalid-request": "Invalid request",
    "needs-setting": "Needs a setting in the app",
    "not-permitted": "Not permitted",
    "wrong-account": "Wrong account",
    "wrong-app": "Wrong app",
  }),
);

/** @param {string} method */
function describeRequest(method) {
  const [group, name] = method.split(".");
  const chain = chainNames.get(group);
  if (chain && requests.has(name)) return `${chain}: ${requests.get(name)}`;
  return requests.get(method) ?? method;
}

/** @param {number} time in Unix seconds */
function describeTime(time) {
  const date = new Date(time * 1000);
  const isToday = date.toDateString() === new Date().toDateString();
  return date.toLocaleString(undefined, { dateStyle: isToday ? undefined : "short", timeStyle: "short" });
}

/** @param {Activity} entry */
function row({ time, site, method, outcome }) {
  const result = element(
    "span",
    outcome === "ok" ? "badge good" : "badge warning",
    outcomes.get(outcome) ?? `Failed: ${outcome}`,
  );
  return element(
    "tr",
    "",
    element("td", "muted", describeTime(time)),
    Object.assign(element("td", "", shortSiteName(site)), { title: site }),
    Object.assign(element("td", "", describeRequest(method)), { title: method }),
    element("td", "", result),
  );
}

/** @param {Ledger} ledger */
export function activityPanel(ledger) {
  const section = find(".activity");
  const load = () => /** @type {Promise<Activity[]>} */ (ledger.call("activity.list"));
  return panel(load, (entries = [], problem) => {
    find("tbody", section).replaceChildren(...entries.map(row));
    find(".scroll", section).hidden = entries.length === 0;
    const whenEmpty = entries.length > 0 ? "" : "No site has asked for anything yet.";
    say(find(".status", section), problem ? "error" : "muted", problem || whenEmpty);
  });
}
