// The home page: keeps its panels in step with the bridge.
import { connect } from "../client/index.js";
import { find, messageOf, socketUrl, warnIfSimulated } from "./common.js";
import { setUpForms } from "./forms.js";
import { devicesPanel, simulatorPanel, sitesPanel } from "./panels.js";

/** @import { BridgeInfo } from "../client/types.js" */

const RETRY_MS = 2000;

/**
 * Repeats attempt until it succeeds.
 * @template T
 * @param {() => Promise<T>} attempt
 */
async function whenRunning(attempt) {
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      Object.assign(find(".connection"), { textContent: "Not connected", className: "connection badge danger" });
      Object.assign(find(".offline"), { textContent: messageOf(error), hidden: false });
      find("main").inert = true;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

const connecting = whenRunning(() => connect({ scopes: [], url: socketUrl, allowSimulated: true }));
setUpForms(connecting);
const ledger = await connecting;
const panels = [devicesPanel(ledger), sitesPanel(ledger), simulatorPanel(ledger)];

let refreshing = false;
let stale = false;

// A busy site causes many notifications; one round of calls at a time keeps us under the in-flight limit.
async function refresh() {
  stale = true;
  if (refreshing) return;
  refreshing = true;
  while (stale) {
    stale = false;
    await Promise.all(panels.map((update) => update()));
  }
  refreshing = false;
}

/** @param {BridgeInfo} info */
function showConnected(info) {
  Object.assign(find(".connection"), {
    textContent: `Running, version ${info.version}`,
    className: "connection badge good",
  });
  find(".offline").hidden = true;
  find("main").inert = false;
  warnIfSimulated(info);
  refresh();
}

const greet = async () => showConnected(await whenRunning(ledger.bridge.info));

for (const event of ["page.refresh", "device.attached", "device.detached"]) ledger.on(event, refresh);
ledger.on("bridge.disconnected", greet);
greet();
