// Lets the user pick the accounts that a site may use. The consent page and the home page both show it.
import { accountList, describeAccount, showButton } from "./account-list.js";
import { chains, choiceOf, detailsOf, shortAddress } from "./chains.js";
import { button, element } from "./common.js";
import { flowForm } from "./flow-form.js";
import { describeWider } from "./scopes.js";
import { shortSiteName } from "./site-name.js";

/** @import { DevicePicker } from "./devices.js" */
/** @import { DeviceTask } from "./task.js" */
/** @import { Account, ChainId, Choice } from "./types.js" */

/**
 * @param {ChainId} chain
 * @param {string[]} wider
 */
function widerWarning(chain, wider) {
  const remove = Object.assign(element("input", ""), { type: "checkbox", name: "dropWider" });
  const notice = element(
    "div",
    "wider notice warning",
    element("strong", "", `Your choice will not limit this site's use of your ${chains[chain].name} accounts.`),
    element("p", "", `You have already allowed it to ${wider.map(describeWider).join(", and to ")}.`),
    element("label", "check", remove, "Remove that wider access, and keep it to my choice"),
  );
  return { notice, remove };
}

/** @param {Account[]} accounts */
function presentAccounts(accounts) {
  return element(
    "div",
    "present",
    element("p", "muted small", "Your choice replaces what the site has now:"),
    ...accounts.map((account) => element("p", "path", `${shortAddress(account)} · ${detailsOf(account)}`)),
  );
}

/**
 * Nothing starts out chosen, so that no account is given away by default.
 * @param {{ origin: string, chain: ChainId, accounts: Account[], wider: string[] }} site what it has now
 * @param {{ task: DeviceTask, picker: DevicePicker, onChange: () => void }} page
 */
export function accountChooser({ origin, chain, accounts, wider }, { task, picker, onChange }) {
  const several = chain === "ethereum";
  /** @type {Choice[]} in the order in which they were picked */
  let chosen = [];

  const form = chain === "flow" ? flowForm(task, onEdit) : undefined;
  const list = accountList({ chain, task, drawRow, onTyped });
  const readButton = button("Read accounts from the Ledger", read, { className: "read primary" });
  const explanation = `This opens the ${chains[chain].name} app on your Ledger. You can plug it in after you click.`;
  const start = element("div", "start", readButton, element("p", "muted small", explanation));
  const again = element("p", "muted small", "Another Ledger, or another passphrase? ");
  again.append(button("Start over", startOver, { className: "link" }));
  again.hidden = true;
  const warning = wider.length > 0 ? widerWarning(chain, wider) : undefined;
  warning?.remove.addEventListener("change", onChange);

  /** @param {Choice[]} choices */
  function choose(choices) {
    chosen = choices;
    onChange();
  }

  /**
   * @param {Choice} account
   * @param {string} name
   * @param {string} fullName
   */
  function drawRow(account, name, fullName) {
    const input = Object.assign(element("input", ""), { type: several ? "checkbox" : "radio", name: "account" });
    input.value = account.address;
    input.addEventListener("change", () => {
      if (form) form.fill(account);
      else if (!input.checked) choose(chosen.filter((other) => other !== account));
      else choose(several ? [...chosen, account] : [account]);
    });
    const label = element("label", "", input, describeAccount(name, account));
    return element(
      "li",
      "pick",
      label,
      showButton(task, chain, () => account, fullName),
    );
  }

  /** @param {HTMLElement} row */
  function onTyped(row) {
    const input = row.querySelector("input");
    if (input && !input.checked) input.click();
  }

  /** @param {Choice | undefined} account */
  function onEdit(account) {
    for (const input of list.element.querySelectorAll("input")) input.checked &&= input.value === account?.address;
    choose(account ? [account] : []);
  }

  async function read() {
    if (!(await list.read())) return;
    const firstControl = list.element.querySelector("input") ?? form?.element.querySelector("input");
    const hadFocus = document.activeElement === readButton;
    const byKeyboard = readButton.matches(":focus-visible");
    start.hidden = true;
    again.hidden = false;
    if (hadFocus) firstControl?.focus({ preventScroll: !byKeyboard });
  }

  /** Another Ledger has other accounts, and so has the same one with a passphrase. */
  function startOver() {
    const hadFocus = again.contains(document.activeElement);
    task.cancel();
    list.clear();
    start.hidden = false;
    again.hidden = true;
    if (!form) choose([]);
    if (hadFocus) readButton.focus();
  }

  /** The list can scroll the site's name and the warning away, so this repeats both by the buttons. */
  function summary() {
    if (chosen.length === 0) return [several ? "Choose one or more accounts." : "Choose an account."];
    const count = chosen.length > 1 ? `${chosen.length} accounts, starting with ` : "";
    const choice = `Chosen: ${count}${shortAddress(chosen[0])}, for ${shortSiteName(origin)}`;
    if (!warning || warning.remove.checked) return [choice];
    return [choice, element("strong", "", "It keeps its wider access, unless you remove that above.")];
  }

  picker.element.onchange = startOver;
  // The first step comes first: in a small window, the notes would push it under the dock.
  const root = element("div", "chooser", picker.element, start);
  if (warning) root.append(warning.notice);
  if (accounts.length > 0) root.append(presentAccounts(accounts));
  root.append(list.element, again);
  if (form) root.append(form.element);
  return {
    element: root,
    title: `Which ${chains[chain].name} account may this site use?`,
    readButton,
    summary,
    choices: () => chosen.map(choiceOf),
    dropsWider: () => warning?.remove.checked ?? false,
  };
}
