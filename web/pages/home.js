// The home page: the Ledger's state, the sites, what happened lately, and the user's addresses.
import { find } from "./common.js";
import { activityPanel } from "./home-activity.js";
import { addressesPanel } from "./home-addresses.js";
import { changeDialog } from "./home-change.js";
import { healthPanel } from "./home-health.js";
import { sitesPanel } from "./home-sites.js";
import { connectAsOwnPage, follow, stayConnected, whenRunning } from "./live.js";
import { simulatorScreen } from "./simulator.js";

const ledger = await whenRunning(connectAsOwnPage);

const simulator = simulatorScreen(ledger);
find("main").append(simulator.element);
const health = healthPanel(ledger);
const change = changeDialog(ledger, simulator.element);
// Some of the findings are about the sites, so they are renewed together.
const refresh = follow(ledger, [
  health.update,
  sitesPanel(ledger, { change: change.open, onDrawn: health.examine }),
  activityPanel(ledger),
  addressesPanel(ledger),
  change.update,
  simulator.update,
]);

stayConnected(ledger, refresh);
