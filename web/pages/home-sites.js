// Which sites can use which accounts, and which browser extensions are paired.
import { chains, detailsOf } from "./chains.js";
import { button, element, find, messageOf, say } from "./common.js";
import { panel } from "./live.js";
import { describeScope, describeWider } from "./scopes.js";
import { fullSiteName } from "./site-name.js";

/** @import { Ledger } from "../client/types.js" */
/** @import { ChainId, Site } from "./types.js" */

const PAIRED = "extension";

/** @param {Site} site */
const isSite = ({ scopes, accounts }) => accounts.length > 0 || scopes.some((scope) => scope !== PAIRED);

/**
 * @param {Ledger} ledger
 * @param {object} page
 * @param {(site: Site, chain: ChainId) => void} page.change lets the user choose again
 * @param {() => void} page.onDrawn
 */
export function sitesPanel(ledger, { change, onDrawn }) {
  const section = find(".sites");
  const status = find(".status", section);

  /**
   * A button that takes something away.
   * @param {{ text: string, label: string, className?: string }} look
   * @param {string} method
   * @param {object} params
   */
  function remover({ text, ...look }, method, params) {
    /** @param {MouseEvent} event */
    function remove(event) {
      // The next row slides under the pointer, and a double click would remove that too.
      if (event.detail > 1) return;
      section.focus({ preventScroll: true });
      ledger.call(method, params).catch((error) => say(status, "error", messageOf(error)));
    }
    return button(text, remove, look);
  }

  /**
   * @param {Site} site
   * @param {ChainId} chain
   */
  function accountsGrant(site, chain) {
    const { origin } = site;
    const accounts = site.accounts.filter((account) => account.chain === chain);
    const what = `${chains[chain].name} ${accounts.length > 1 ? "accounts" : "account"}`;
    const about = element("div", "", element("p", "", what));
    for (const account of accounts) {
      about.append(element("code", "address", account.address), element("p", "muted path", detailsOf(account)));
    }
    const actions = element("div", "actions");
    actions.append(
      button("Change", () => change(site, chain), { className: "link", label: `Change the ${what} of ${origin}` }),
    );
    if (site.scopes.length > 0 || site.accounts.length > accounts.length) {
      const look = { text: "Remove", className: "link", label: `Remove the ${what} from ${origin}` };
      actions.append(remover(look, "sites.setAccounts", { origin, chain, accounts: [] }));
    }
    return element("li", "", about, actions);
  }

  /**
   * @param {Site} site
   * @param {string} scope
   */
  function scopeGrant({ origin, scopes, accounts, wider }, scope) {
    const isWider = wider.includes(scope);
    const about = element("div", "", element("p", "", `Can ${describeWider(scope)}`));
    if (isWider)
      about.append(
        element("p", "small", "This is wider than the accounts you chose, so your choice does not limit it."),
      );
    const tone = describeScope(scope).dangerous ? "danger" : isWider ? "warning" : "";
    const grant = element("li", tone, about);
    if (scopes.length > 1 || accounts.length > 0) {
      const text = isWider ? "Remove wider access" : "Remove";
      const look = { text, className: "link", label: `${text}: ${scope}, from ${origin}` };
      grant.append(remover(look, "sites.dropScopes", { origin, scopes: [scope] }));
    }
    return grant;
  }

  /** @param {Site} site */
  function siteRow(site) {
    const { origin, stored, accounts, scopes } = site;
    const lasts = element("p", "muted small", stored ? "Until you revoke it" : "For now only");
    const grants = [
      ...[...new Set(accounts.map(({ chain }) => chain))].map((chain) => accountsGrant(site, chain)),
      ...scopes.filter((scope) => scope !== PAIRED).map((scope) => scopeGrant(site, scope)),
    ];
    return element(
      "li",
      "site",
      element("div", "", element("h3", "", ...fullSiteName(origin)), lasts),
      remover({ text: "Revoke", label: `Revoke ${origin}` }, "sites.revoke", { origin }),
      element("ul", "grants", ...grants),
    );
  }

  /** @param {Site} extension */
  function extensionRow({ origin }) {
    return element(
      "li",
      "",
      element("div", "", element("p", "paired", "A browser extension is paired."), element("p", "muted small", origin)),
      remover({ text: "Unpair", label: `Unpair and revoke ${origin}` }, "sites.revoke", { origin }),
    );
  }

  /**
   * @param {Site[] | undefined} all
   * @param {string} problem
   */
  function draw(all = [], problem) {
    const sites = all.filter(isSite);
    const extensions = all.filter(({ scopes }) => scopes.includes(PAIRED));
    const isNew = !problem && sites.length === 0;
    say(status, problem ? "error" : "muted", isNew ? "None yet. A site gets nothing until you allow it." : problem);
    find(".rows", section).replaceChildren(...sites.map(siteRow));
    find(".getting-started", section).hidden = !isNew;
    find(".add-extension", section).hidden = extensions.length > 0;
    const extensionRows = extensions.map(extensionRow);
    if (extensions.length === 0 && !problem)
      extensionRows.push(element("li", "muted", "No browser extension is paired."));
    find(".extensions", section).replaceChildren(...extensionRows);
    onDrawn();
  }

  return panel(() => /** @type {Promise<Site[]>} */ (ledger.call("sites.list")), draw);
}
