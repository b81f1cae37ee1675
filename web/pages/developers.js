// The page for developers: try-it forms, beside the simulator's screen.
import { find, say } from "./common.js";
import { devicePicker, deviceRow } from "./devices.js";
import { setUpForms } from "./forms.js";
import { connectAsOwnPage, follow, panel, stayConnected, whenRunning } from "./live.js";
import { simulatorScreen } from "./simulator.js";

const connecting = whenRunning(connectAsOwnPage);
setUpForms(connecting);
const ledger = await connecting;

const picker = devicePicker(ledger);
const simulator = simulatorScreen(ledger, { showIdle: true });
const devices = panel(ledger.device.list, (list = [], problem) => {
  const whenEmpty = list.length ? "" : "No Ledger found. Plug one in and unlock it.";
  find(".devices .rows").replaceChildren(...list.map(deviceRow));
  say(find(".devices .status"), problem ? "error" : "muted", problem || whenEmpty);
});
find(".devices").append(picker.element);
find(".side").append(simulator.element);
stayConnected(ledger, follow(ledger, [devices, picker.update, simulator.update]));
