// The user's own addresses, read on a click.
import { accountList, describeAccount, showButton } from "./account-list.js";
import { chains } from "./chains.js";
import { button, element, find } from "./common.js";
import { devicePicker } from "./devices.js";
import { deviceTask } from "./task.js";

/** @import { Ledger } from "../client/types.js" */
/** @import { ChainId, Choice } from "./types.js" */

/** @param {Ledger} ledger */
export function addressesPanel(ledger) {
  const section = find(".addresses");
  const picker = devicePicker(ledger);
  const task = deviceTask(ledger, picker);
  const shown = element("div", "");

  /** @param {string} address */
  async function copy(address) {
    try {
      await navigator.clipboard.writeText(address);
      task.tell("Copied. Before you receive money at it, show it on the Ledger and compare.");
    } catch {
      task.tell("The browser would not copy it. Select the address and copy it yourself.");
    }
  }

  /** @param {ChainId} chain */
  function read(chain) {
    /** @type {(account: Choice, name: string, fullName: string) => HTMLElement} */
    function drawRow(account, name, fullName) {
      const copyButton = button("Copy", () => copy(account.address), { className: "link", label: `Copy: ${fullName}` });
      const actions = element(
        "div",
        "actions",
        copyButton,
        showButton(task, chain, () => account, fullName),
      );
      return element("li", "own", describeAccount(name, account), actions);
    }

    const list = accountList({ chain, task, drawRow });
    shown.replaceChildren(list.element);
    list.read();
    task.element.scrollIntoView({ block: "nearest" });
  }

  for (const chain of /** @type {ChainId[]} */ (Object.keys(chains))) {
    find(".actions", section).append(button(`Read ${chains[chain].name} addresses`, () => read(chain)));
  }
  // Another Ledger has other addresses.
  picker.element.onchange = () => {
    task.cancel();
    shown.replaceChildren();
  };
  find(".actions", section).before(picker.element);
  section.append(element("div", "reading", shown, element("div", "dock sticky", task.element)));
  return picker.update;
}
