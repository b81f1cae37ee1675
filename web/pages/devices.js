// The connected Ledgers: a list of them, and the choice among several.
import { element } from "./common.js";
import { panel } from "./live.js";
import { shortSiteName } from "./site-name.js";

/** @import { Device, Ledger } from "../client/types.js" */
/** @typedef {ReturnType<typeof devicePicker>} DevicePicker */

const links = new Map([
  ["usb", "USB"],
  ["bluetooth", "Bluetooth"],
]);

/** @param {Device} device */
const whereIs = ({ link, id }) => `${links.get(link) ?? link} · ${id.slice(0, 8)}`;

/** @param {Device} device */
export function deviceRow(device) {
  const { model, holder } = device;
  const about = element("div", "", element("strong", "", model), element("p", "muted small", whereIs(device)));
  const user = holder === location.origin ? "apdubridge's own page" : holder;
  if (user) about.append(element("p", "", `In use by ${shortSiteName(user)}`));
  return element("li", "", about, element("span", holder ? "badge warning" : "badge good", holder ? "Busy" : "Free"));
}

/**
 * A menu that appears only while several Ledgers are connected.
 * @param {Ledger} ledger
 */
export function devicePicker(ledger) {
  const select = element("select", "");
  const label = element("label", "device-picker", "Which Ledger?", select);
  label.hidden = true;

  /** @param {Device[]} [devices] */
  function draw(devices = []) {
    const picked = select.value;
    const several = devices.length > 1 ? devices : [];
    select.replaceChildren(
      ...several.map(
        (device) => new Option(`${device.model} · ${whereIs(device)}`, device.id, false, device.id === picked),
      ),
    );
    label.hidden = several.length === 0;
  }

  // Without their holders, or the menu would be redrawn under the user's hand.
  const load = async () => (await ledger.device.list()).map((device) => ({ ...device, holder: undefined }));
  return { element: label, update: panel(load, draw), id: () => select.value || undefined };
}
