// The user's own addresses, read on a click.
import { accountList, describeAccount, showButton } from "./account-list.js";
import { chains, shortAddress } from "./chains.js";
import { button, element, find, say, statusLine } from "./common.js";
import { devicePicker } from "./devices.js";
import { pinDock } from "./dock.js";
import { deviceTask } from "./task.js";

/** @import { Ledger } from "../client/types.js" */
/** @import { ChainId, Choice } from "./types.js" */

/** @param {ChainId} chain */
const howToCheck = (chain) =>
  chain === "flow"
    ? "check in a Flow explorer that it has the key that the Ledger shows."
    : "show it on the Ledger and compare.";

/** @param {Ledger} ledger */
export function addressesPanel(ledger) {
  const section = find(".addresses");
  const picker = devicePicker(ledger);
  const task = deviceTask(ledger, picker);
  const shown = element("div", "shown");
  const copied = statusLine();

  /**
   * @param {ChainId} chain
   * @param {Choice} account
   */
  async function copy(chain, account) {
    try {
      await navigator.clipboard.writeText(account.address);
      say(copied, "muted", `Copied ${shortAddress(account)}. Before you receive money at it, ${howToCheck(chain)}`);
    } catch {
      say(copied, "error", "The browser would not copy it. Select the address and copy it yourself.");
    }
  }

  function clear() {
    task.cancel();
    shown.replaceChildren();
    say(copied, "muted");
  }

  /** @param {ChainId} chain */
  async function read(chain) {
    /** @type {(account: Choice, name: string, fullName: string) => HTMLElement} */
    function drawRow(account, name, fullName) {
      const copyButton = button("Copy", () => copy(chain, account), { className: "link", label: `Copy: ${fullName}` });
      const actions = element(
        "div",
        "actions",
        copyButton,
        showButton(task, chain, () => account, fullName),
      );
      return element("li", "own", describeAccount(name, account), actions);
    }

    const list = accountList({ chain, task, drawRow });
    clear();
    const reading = list.read();
    task.element.scrollIntoView({ block: "nearest" });
    if (await reading) shown.append(element("h3", "", `${chains[chain].name} addresses`), list.element);
  }

  for (const chain of /** @type {ChainId[]} */ (Object.keys(chains))) {
    find(".actions", section).append(button(`Read ${chains[chain].name} addresses`, () => read(chain)));
  }
  // Another Ledger has other addresses. Above all, the simulator's must not outlast the warning about them.
  picker.element.onchange = clear;
  ledger.on("bridge.disconnected", clear);
  find(".actions", section).before(picker.element);
  const dock = element("div", "dock", copied, task.element);
  section.append(element("div", "reading", shown, dock));
  pinDock(dock);
  return picker.update;
}
