// The settings page. The background checks and stores what it sends.
import { element, find, messageOf, textInput } from "../../pages/common.js";
import { CHAIN_NAMES, button, chainLabel, command } from "./common.js";
import { visible } from "./text.js";

/** @import { Settings } from "../types.js" */
/** @import { SettingsView } from "./views.js" */

const TEXTS = /** @type {const} */ (["url", "tonNode", "tonNetwork", "tonApiKey"]);
const CHECKS = /** @type {const} */ (["allowSimulated", "onlySwitchedOn"]);
/** @type {Record<string, string>} */
const TON_CENTER = {
  mainnet: "https://toncenter.com/api/v2/jsonRPC",
  testnet: "https://testnet.toncenter.com/api/v2/jsonRPC",
};

/** @type {(name: string, within?: ParentNode) => HTMLInputElement} */
const field = (name, within) => find(`[name=${name}]`, within);

/** @type {(text: string, className?: string) => void} */
function say(text, className = "muted") {
  find(".verdict").textContent = text;
  find(".verdict").className = `verdict ${className}`;
}

/** @param {() => Promise<unknown>} work */
function attempt(work) {
  work().catch((error) => say(messageOf(error), "error"));
}

/** @param {Settings} settings */
function fill(settings) {
  for (const name of TEXTS) field(name).value = settings[name];
  for (const name of CHECKS) field(name).checked = settings[name];
  find(".nodes").replaceChildren();
  for (const [chainId, url] of Object.entries(settings.ethereumNodes)) addNodeRow(chainId, url);
}

/** @type {(chainId: string, url: string) => HTMLElement} */
function addNodeRow(chainId, url) {
  const row = element(
    "li",
    "",
    element("label", "", "Chain id", textInput("chainId", { value: chainId })),
    element("label", "", `${CHAIN_NAMES[chainId] ?? "Its"} node`, textInput("node", { value: url })),
    button("Remove", "remove", () => {
      row.remove();
      say("Not saved yet.");
    }),
  );
  find(".nodes").append(row);
  return row;
}

/** @returns {Partial<Settings>} */
function readForm() {
  const nodes = [...find(".nodes").children]
    .map((row) => [field("chainId", row).value.trim(), field("node", row).value.trim()])
    .filter(([chainId, url]) => chainId || url);
  const twice = nodes.find(([chainId], index) => nodes.findIndex(([other]) => other === chainId) < index);
  if (twice) throw new Error(`Chain ${twice[0]} is listed twice. Remove one of them.`);
  return {
    ...Object.fromEntries(TEXTS.map((name) => [name, field(name).value.trim()])),
    ...Object.fromEntries(CHECKS.map((name) => [name, field(name).checked])),
    ethereumNodes: Object.fromEntries(nodes),
  };
}

/** Shows the two lists whose buttons act at once, and leaves the form as the user has it. */
async function showLists() {
  const view = await command("describeSettings");
  find(".confirmed").hidden = !view.confirmed.length;
  find(".confirmed ul").replaceChildren(...view.confirmed.map((chain) => confirmedRow(chain, view.settings)));
  find(".switches").replaceChildren(...view.switches.map(switchRow));
  return view;
}

/** @type {(chain: SettingsView["confirmed"][number], settings: Settings) => HTMLElement} */
function confirmedRow({ origin, chainId, name, url }, { ethereumNodes }) {
  async function adopt() {
    await command("adoptChain", { origin, chainId });
    addNodeRow(String(chainId), url);
    await showLists();
  }
  const forget = () => command("forgetChain", { origin, chainId }).then(showLists);
  const actions = element("div", "actions");
  if (!ethereumNodes[chainId]) actions.append(button("Adopt", "adopt", () => attempt(adopt)));
  actions.append(button("Remove", "forget", () => attempt(forget)));
  const description = element(
    "div",
    "",
    element("strong", "", chainLabel({ chainId, name })),
    element("p", "", element("code", "", visible(url))),
    element("p", "muted small", `Proposed by ${origin}`),
  );
  return element("li", "", description, actions);
}

/** @param {SettingsView["switches"][number]} site */
function switchRow({ host, on }) {
  const forget = () => command("switchSite", { host }).then(showLists);
  return element(
    "li",
    "",
    element("div", "", element("code", "", host), " ", element("span", `badge ${on ? "good" : ""}`, on ? "On" : "Off")),
    button("Forget", "forget", () => attempt(forget)),
  );
}

find("form").addEventListener("input", () => say("Not saved yet."));
find("form").addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(async () => {
    await command("saveSettings", readForm());
    fill((await showLists()).settings);
    say("Saved.");
  });
});
find("[value=add]").addEventListener("click", () => field("chainId", addNodeRow("", "")).focus());
find("[value=defaults]").addEventListener("click", () =>
  attempt(async () => {
    fill((await showLists()).defaults);
    say("Not saved yet.");
  }),
);
field("tonNetwork").addEventListener("change", () => {
  // A node of the user's own is theirs to change.
  const node = field("tonNode");
  if (Object.values(TON_CENTER).includes(node.value)) node.value = TON_CENTER[field("tonNetwork").value];
});

attempt(async () => fill((await showLists()).settings));
