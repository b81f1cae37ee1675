// A device's accounts, in the lists that wallets know them by, with more on request and a field for any path.
import { chains, choiceOf, detailsOf, readAccounts, showOnLedger } from "./chains.js";
import { button, element, textInput } from "./common.js";

/** @import { DeviceTask } from "./task.js" */
/** @import { ChainId, Choice, Listed } from "./types.js" */

/**
 * An account's name, address and path.
 * @param {string} name
 * @param {Choice} account
 */
export function describeAccount(name, account) {
  const caption = element("span", "caption", element("strong", "", name), " ");
  caption.append(element("span", "muted path", detailsOf(account)), " ");
  return element("span", "account", caption, element("code", "address", account.address));
}

/**
 * @param {DeviceTask} task
 * @param {ChainId} chain
 * @param {() => Choice} account
 * @param {string} [label]
 */
export function showButton(task, chain, account, label) {
  const show = () => task.run((call) => showOnLedger(call, chain, account()));
  return button("Show on the Ledger", show, { className: "link show", label: label && `Show on the Ledger: ${label}` });
}

/**
 * Nothing is asked of the device before `read` is called.
 * @param {object} options
 * @param {ChainId} options.chain
 * @param {DeviceTask} options.task
 * @param {(account: Choice, name: string, fullName: string) => HTMLElement} options.drawRow
 * @param {(row: HTMLElement) => void} [options.onTyped] hears of the row for a path that the user typed
 */
export function accountList({ chain, task, drawRow, onTyped }) {
  const { lists, examplePath } = chains[chain];
  const root = element("div", `account-lists ${chain}`);
  /** @type {Map<string, { row: HTMLElement, fullName: string }>} by keyOf */
  const drawn = new Map();

  /** @param {Choice} account */
  const keyOf = (account) => JSON.stringify(choiceOf(account));

  /**
   * @param {Choice} account
   * @param {string} name
   * @param {string} title its list's
   */
  function rowFor(account, name, title) {
    const twin = drawn.get(keyOf(account));
    if (twin) return element("li", "muted small twin", `${name} is the same as ${twin.fullName}.`);
    const fullName = `${title}, ${name.toLowerCase()}`;
    const row = drawRow(account, name, fullName);
    drawn.set(keyOf(account), { row, fullName });
    return row;
  }

  /**
   * @param {string} list
   * @param {Listed[]} first
   */
  function group(list, first) {
    const title = lists[list];
    const rows = element("ul", "accounts");
    /** @param {Listed} account */
    const nameOf = ({ index }) => (chain === "flow" ? `Slot ${index}` : `Account ${index + 1}`);

    /** @param {Listed[]} accounts */
    function add(accounts) {
      rows.append(...accounts.map((account) => rowFor(account, nameOf(account), title)));
    }

    function readMore() {
      task.run(async (call) => add(await readAccounts(call, chain, { list, from: rows.children.length })));
    }

    add(first);
    const fieldset = element("fieldset", "", element("legend", "", title), rows);
    if (examplePath) fieldset.append(button("More", readMore, { className: "link more", label: `More: ${title}` }));
    else if (!first.length) fieldset.append(element("p", "muted", "This Ledger has no Flow account in its slots."));
    return fieldset;
  }

  function anyPath() {
    const rows = element("ul", "accounts");
    const input = textInput("path", { placeholder: examplePath, required: true });
    const fields = [element("label", "", "Derivation path", input), element("button", "", "Add this path")];
    const form = element("form", "any-path", ...fields);

    /** @param {Listed[]} accounts a TON path has several */
    function add(accounts) {
      const fresh = accounts.filter((account) => !drawn.has(keyOf(account)));
      rows.append(...fresh.map((account) => rowFor(account, "Account", "Another path")));
      const { row } = /** @type {{ row: HTMLElement }} */ (drawn.get(keyOf(accounts[0])));
      onTyped?.(row);
      row.scrollIntoView({ block: "nearest" });
    }

    form.addEventListener("submit", (event) => {
      event.preventDefault();
      task.run(async (call) => add(await readAccounts(call, chain, { path: input.value })));
    });
    return element("fieldset", "", element("legend", "", "Another path"), rows, form);
  }

  function clear() {
    drawn.clear();
    root.replaceChildren();
  }

  function read() {
    return task.run(async (call) => {
      const accounts = await readAccounts(call, chain);
      clear();
      for (const list of Object.keys(lists)) {
        root.append(
          group(
            list,
            accounts.filter((account) => account.list === list),
          ),
        );
      }
      if (examplePath) root.append(anyPath());
    });
  }

  return { element: root, read, clear };
}
