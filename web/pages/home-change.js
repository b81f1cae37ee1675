// The dialog in which the user gives a site other accounts.
import { chains } from "./chains.js";
import { accountChooser } from "./chooser.js";
import { find } from "./common.js";
import { devicePicker } from "./devices.js";
import { pinDock } from "./dock.js";
import { fullSiteName } from "./site-name.js";
import { deviceTask } from "./task.js";

/** @import { Ledger } from "../client/types.js" */
/** @import { ChainId, Site } from "./types.js" */

/**
 * @param {Ledger} ledger
 * @param {HTMLElement} simulator its screen moves into the dialog, since all outside an open one is inert
 */
export function changeDialog(ledger, simulator) {
  /** @type {HTMLDialogElement} */
  const dialog = find("dialog.change");
  /** @type {HTMLButtonElement} */
  const saveButton = find(".save", dialog);
  const picker = devicePicker(ledger);
  const task = deviceTask(ledger, picker);
  find(".dock", dialog).prepend(task.element);
  pinDock(find(".dock", dialog));

  /**
   * @param {Site} site
   * @param {ChainId} chain
   */
  function open(site, chain) {
    task.cancel();
    const { origin } = site;
    const accounts = site.accounts.filter((account) => account.chain === chain);
    // Another chain's scope has no bearing on this choice.
    const wider = site.wider.filter((scope) => scope === chain || !(scope in chains));
    const chooser = accountChooser({ origin, chain, accounts, wider }, { task, picker, onChange });

    function onChange() {
      find(".summary", dialog).replaceChildren(...chooser.summary());
      saveButton.disabled = chooser.choices().length === 0;
    }

    async function save() {
      chooser.element.inert = true;
      const saved = await task.run(async (call) => {
        await call("sites.setAccounts", { origin, chain, accounts: chooser.choices() });
        if (chooser.dropsWider()) await ledger.call("sites.dropScopes", { origin, scopes: wider });
      });
      chooser.element.inert = false;
      if (saved) dialog.close();
    }

    find("h2", dialog).textContent = chooser.title;
    find(".origin", dialog).replaceChildren(...fullSiteName(origin));
    find(".subject", dialog).replaceChildren(chooser.element);
    task.element.before(simulator);
    saveButton.onclick = save;
    onChange();
    dialog.showModal();
  }

  find(".close", dialog).addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => {
    if (dialog.open) return; // the event comes late, and the dialog can be in use again
    task.cancel();
    find(".subject", dialog).replaceChildren();
    dialog.after(simulator);
    // A saved choice redraws the list, and with it the button that had the focus.
    if (!document.activeElement?.closest(".sites")) find(".sites").focus({ preventScroll: true });
  });
  ledger.on("bridge.disconnected", () => dialog.close());
  return { open, update: picker.update };
}
