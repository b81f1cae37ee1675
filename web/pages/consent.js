// Asks the user whether a site may use the Ledger, with which accounts, or whether an extension may be paired.
// The token that answers never leaves this page's connection.
import { BridgeError } from "../client/index.js";
import { accountChooser } from "./chooser.js";
import { element, find, messageOf, warnIfSimulated } from "./common.js";
import { devicePicker } from "./devices.js";
import { pinDock } from "./dock.js";
import { guard } from "./guard.js";
import { connectAsOwnPage, follow } from "./live.js";
import { describeScope } from "./scopes.js";
import { simulatorScreen } from "./simulator.js";
import { fullSiteName, shortSiteName } from "./site-name.js";
import { deviceTask } from "./task.js";

/** @import { Ledger } from "../client/types.js" */
/** @import { ChainId, Question } from "./types.js" */
/** @typedef {(answer: object) => Promise<boolean>} Allow sends a "once" or an "always", and tells if it was taken */

const KEEP_OPEN_EVERY_MS = 20_000;
const ABANDONED_AFTER_MS = 30 * 60_000;

const id = new URLSearchParams(location.search).get("id") ?? "";
const hint = find(".hint");
const ended = new AbortController();

/** @returns {HTMLButtonElement[]} */
const allowButtons = () => Array.from(document.querySelectorAll("button[value=once], button[value=always]"));

/** @param {string} text */
function finish(text) {
  const outcome = find(".outcome");
  outcome.textContent ||= text;
  find(".question").hidden = true;
  ended.abort();
}

/**
 * @param {Ledger} ledger
 * @param {object} answer
 */
async function send(ledger, answer) {
  try {
    await ledger.call("consent.answer", answer);
    return true;
  } catch (error) {
    hint.textContent = messageOf(error);
    return false;
  }
}

/** @param {string[]} scopes */
function askForScopes(scopes) {
  // The dangerous ones come first, so that no list can push them out of sight.
  const descriptions = scopes.map(describeScope).sort((a, b) => Number(!a.dangerous) - Number(!b.dangerous));
  const items = descriptions.map(({ title, detail, dangerous }) =>
    element(
      "li",
      dangerous ? "notice danger" : "",
      element("strong", "", title),
      element("p", dangerous ? "" : "muted", detail),
    ),
  );
  find(".subject").append(element("ul", "scopes", ...items));
  find(descriptions[0]?.dangerous ? "[value=refuse]" : "[value=once]").classList.add("primary");
  guard(allowButtons(), hint);
}

/** @param {string} code */
function askToPair(code) {
  document.title = "Pair this extension? · apdubridge";
  find("h1").textContent = "Pair this browser extension?";
  find(".subject").append(
    element("p", "", "Pair it only if the apdubridge extension's own window shows this same code:"),
    element("p", "code", code),
    element(
      "p",
      "notice warning",
      "A paired extension speaks for the sites that you visit, so it can do all that you allow any of them. " +
        "If you did not just ask for this, refuse.",
    ),
  );
  find("[value=once]").remove();
  find("[value=always]").textContent = "Pair";
  find("[value=always]").classList.add("primary");
  find(".lasts").textContent = "Each site still needs your consent. You can unpair the extension";
  guard(allowButtons(), hint);
}

/**
 * @param {Ledger} ledger
 * @param {Question & { chain: ChainId }} question
 * @returns {Allow}
 */
function askForAccounts(ledger, question) {
  const picker = devicePicker(ledger);
  const task = deviceTask(ledger, picker);
  const simulator = simulatorScreen(ledger);
  const chooser = accountChooser(question, { task, picker, onChange });
  const summary = find(".summary");
  // A click that was steered here must not switch the Ledger's app either.
  const updateButtons = guard(
    [chooser.readButton, ...allowButtons()],
    hint,
    (button) => button === chooser.readButton || chooser.choices().length > 0,
  );

  function onChange() {
    summary.replaceChildren(...chooser.summary());
    updateButtons();
  }

  document.title = "Choose an account · apdubridge";
  find("h1").textContent = chooser.title;
  if (question.wider.length === 0) find(".assurance").prepend("The site sees only what you choose. ");
  find(".subject").append(chooser.element);
  pinDock(find(".dock"));
  find(".dock").prepend(simulator.element, task.element);
  find("[value=always]").classList.add("primary");
  summary.hidden = false;
  onChange();
  follow(ledger, [picker.update, simulator.update])();
  keepOpenWhileInUse(ledger);

  return async (answer) => {
    const choice = { accounts: chooser.choices(), dropWider: chooser.dropsWider() };
    chooser.element.inert = true;
    // While this waits for the Ledger, "once" must not seem to take the place of an "always".
    for (const button of allowButtons()) button.ariaDisabled = "true";
    const taken = await task.run(async (call) => {
      await call("consent.answer", { ...answer, ...choice });
    });
    for (const button of allowButtons()) button.ariaDisabled = null;
    chooser.element.inert = false;
    return taken;
  };
}

/**
 * Finding a Ledger, its cable and its PIN can take longer than a question lasts.
 * @param {Ledger} ledger
 */
function keepOpenWhileInUse(ledger) {
  let lastUsed = -Infinity;
  let lastRenewed = -Infinity;

  function renewIfDue() {
    if (Date.now() - lastUsed > ABANDONED_AFTER_MS || Date.now() - lastRenewed < KEEP_OPEN_EVERY_MS) return;
    lastRenewed = Date.now();
    ledger.call("consent.get", { id, renew: true }).catch(() => {}); // the bridge announces a question's end
  }

  function onUse() {
    lastUsed = Date.now();
    renewIfDue();
  }

  for (const type of ["pointerdown", "click", "keydown", "input", "wheel"]) addEventListener(type, onUse, true);
  setInterval(renewIfDue, KEEP_OPEN_EVERY_MS / 4);
}

/**
 * @param {Ledger} ledger
 * @param {Question} question
 * @returns {Allow}
 */
function show(ledger, question) {
  const { origin, chain, code, scopes } = question;
  find(".origin").append(...fullSiteName(origin));
  find(".question").hidden = false;
  if (chain) return askForAccounts(ledger, { ...question, chain });
  if (code) askToPair(code);
  else askForScopes(scopes);
  return (answer) => send(ledger, answer);
}

async function ask() {
  const ledger = await connectAsOwnPage();
  // Or a request that waits for the Ledger would still switch its app, long after the question is over.
  ended.signal.addEventListener("abort", () => ledger.close());
  warnIfSimulated(await ledger.bridge.info());
  const question = /** @type {Question} */ (await ledger.call("consent.get", { id }));
  const allow = show(ledger, question);
  /** @type {Set<string>} the decisions that are on their way */
  const sending = new Set();

  /** @param {string} decision */
  async function decide(decision) {
    const refusing = decision === "refuse";
    // An "allow" can wait long for the Ledger, and the user may still refuse meanwhile.
    if (refusing ? sending.has(decision) : sending.size > 0) return;
    sending.add(decision);
    const answer = { id, token: question.token, decision };
    const taken = await (refusing ? send(ledger, answer) : allow(answer));
    sending.delete(decision);
    if (!taken) return finishIfOver();
    const allowed = question.code ? "paired" : "allowed";
    finish(`${shortSiteName(question.origin)} is ${refusing ? "refused" : allowed}. You can close this window.`);
    window.close();
  }

  async function finishIfOver() {
    try {
      await ledger.call("consent.get", { id });
    } catch (error) {
      if (sending.size === 0 && error instanceof BridgeError && error.kind === "invalid-request") finish(error.message);
    }
  }

  for (const button of [find("[value=refuse]"), ...allowButtons()]) {
    button.addEventListener("click", () => decide(button.getAttribute("value") ?? ""));
  }
  ledger.on("bridge.disconnected", () => finish("apdubridge has stopped. Start it, and connect from the site again."));
  ledger.on("page.refresh", finishIfOver);
}

ask().catch((error) => finish(messageOf(error)));
