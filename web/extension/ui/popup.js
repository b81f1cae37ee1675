// The toolbar popup: whether the bridge runs, and what the site in this tab has.
import { element, find, messageOf } from "../../pages/common.js";
import { button, chainLabel, command } from "./common.js";
import { WALLET_NAMES, cureOf } from "./wording.js";

/** @import { BridgeView, SiteView } from "./views.js" */

const [active] = await chrome.tabs.query({ active: true, currentWindow: true });
// The browser gives the address only where the extension may run.
const tab = { origin: active?.url ? new URL(active.url).origin : "", tabId: active?.id };
/** @type {HTMLInputElement} */
const siteSwitch = find("[name=on]");

async function refresh() {
  const bridge = await command("describeBridge");
  showBridge(bridge);
  showSite(await command("describeSite", tab), bridge);
}

/** Waits for something that the user asked for, and shows what came of it. @param {Promise<unknown>} work */
async function act(work) {
  find(".note").textContent = "";
  try {
    await work.finally(refresh);
  } catch (error) {
    find(".note").textContent = messageOf(error);
  }
}

/** @param {BridgeView} bridge */
function showBridge({ home, problem, version, simulated, paired }) {
  const state = find(".state");
  state.textContent = !problem ? "Running" : problem.kind === "not-running" ? "Not running" : "Not usable";
  state.className = `state badge ${problem ? "danger" : "good"}`;
  state.title = version ? `Version ${version}` : "";
  find(".trouble").hidden = !problem;
  find(".message").textContent = problem?.message ?? "";
  find(".cure").textContent = cureOf(problem);
  find(".simulated").hidden = !simulated;
  find(".unpaired").hidden = !!problem || !!paired;
  find(".home-link").hidden = !!problem;
  find(".home-link").setAttribute("href", home);
}

/** @type {(site: SiteView | null, bridge: BridgeView) => void} */
function showSite(site, bridge) {
  find(".site").hidden = !site;
  find(".elsewhere").hidden = !!site;
  if (!site) return;
  find(".origin").textContent = tab.origin;
  siteSwitch.checked = site.on;
  const rows = [...Object.keys(WALLET_NAMES).flatMap((chain) => walletRow(chain, site)), ...webWalletRow(site)];
  find(".wallets").replaceChildren(...rows);
  find(".wallets").hidden = !rows.length;
  find(".unconnected").hidden = rows.length > 0 || !site.on || !!bridge.problem;
}

/** @type {(chain: string, site: SiteView) => HTMLElement[]} none if the site has nothing of that chain */
function walletRow(chain, site) {
  const accounts = site.accounts.filter((account) => account.chain === chain);
  const hasScope = site.scopes.includes(chain);
  if (!accounts.length && !hasScope) return [];
  const row = element("li", chain, element("h2", "", WALLET_NAMES[chain]));
  row.append(...accounts.map(({ address }) => element("code", "", address)));
  if (hasScope)
    row.append(element("p", "muted small", "The site may use every account. Revoke that under “All sites”."));
  if (chain === "ethereum") row.append(chainPicker(site));
  const actions = element("div", "actions");
  actions.append(button("Change account", "change", () => act(command("changeAccount", { ...tab, chain }))));
  if (accounts.length) {
    actions.append(button("Disconnect", "disconnect", () => act(command("disconnect", { ...tab, chain }))));
  }
  row.append(actions);
  return [row];
}

/** @param {SiteView} site */
function chainPicker({ chains, chainId }) {
  const select = element("select", "");
  select.name = "chain";
  for (const chain of chains) {
    select.add(new Option(chainLabel(chain), String(chain.chainId), false, chain.chainId === chainId));
  }
  select.addEventListener("change", () => act(command("selectChain", { ...tab, chainId: Number(select.value) })));
  return element("label", "", "Chain", select);
}

/** @type {(site: SiteView) => HTMLElement[]} none unless the site may send raw commands */
function webWalletRow({ scopes }) {
  if (!scopes.includes("raw")) return [];
  const row = element("li", "raw", element("h2", "", "Web wallet"));
  if (scopes.includes("any-domain")) {
    row.append(element("p", "muted small", "It may send the Ledger any command, and sign in to other sites."));
  } else {
    const allow = button("Allow sign-ins for other sites…", "any-domain", () => act(command("allowAnyDomain", tab)));
    row.append(
      element("p", "muted small", "It may send the Ledger any command, but sign in only to itself."),
      element("div", "actions", allow),
    );
  }
  return [row];
}

siteSwitch.addEventListener("change", async () => {
  await act(command("switchSite", { host: new URL(tab.origin).hostname, on: siteSwitch.checked }));
  find(".reload").hidden = false;
});
find("[value=reload]").addEventListener("click", async () => {
  if (tab.tabId !== undefined) await chrome.tabs.reload(tab.tabId);
  find(".reload").hidden = true;
});
find("[value=pair]").addEventListener("click", () => act(command("pair")));
find("[value=settings]").addEventListener("click", () => chrome.runtime.openOptionsPage());

act(Promise.resolve());
