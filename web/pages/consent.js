// Asks the user whether a site may use the Ledger. The token that answers never leaves this page's connection.
import { BridgeError, connect } from "../client/index.js";
import { element, find, messageOf, socketUrl, warnIfSimulated } from "./common.js";
import { guard } from "./guard.js";
import { describeScope } from "./scopes.js";

/** @typedef {{ origin: string, scopes: string[], token: string }} Question */

const id = new URLSearchParams(location.search).get("id") ?? "";

/** @param {string} text */
function finish(text) {
  const outcome = find(".outcome");
  outcome.textContent ||= text;
  find(".question").hidden = true;
}

/** @param {Question} question */
function show({ origin, scopes }) {
  find(".origin").textContent = origin;
  // The dangerous ones come first, so that no list can push them out of sight.
  const descriptions = scopes.map(describeScope).sort((a, b) => Number(!a.dangerous) - Number(!b.dangerous));
  find(".scopes").append(
    ...descriptions.map(({ title, detail, dangerous }) =>
      element(
        "li",
        dangerous ? "notice danger" : "",
        element("strong", "", title),
        element("p", dangerous ? "" : "muted", detail),
      ),
    ),
  );
  find(descriptions[0]?.dangerous ? "[value=refuse]" : "[value=once]").classList.add("primary");
  find(".question").hidden = false;
}

async function ask() {
  const ledger = await connect({ scopes: [], url: socketUrl, allowSimulated: true });
  warnIfSimulated(await ledger.bridge.info());
  const question = /** @type {Question} */ (await ledger.call("consent.get", { id }));
  show(question);

  const buttons = [...document.querySelectorAll("button")];
  guard(
    buttons.filter(({ value }) => value !== "refuse"),
    find(".hint"),
  );

  let answering = false;
  for (const button of buttons) {
    button.addEventListener("click", async () => {
      if (answering) return;
      answering = true;
      try {
        await ledger.call("consent.answer", { id, token: question.token, decision: button.value });
        finish(
          `${question.origin} is ${button.value === "refuse" ? "refused" : "allowed"}. You can close this window.`,
        );
        window.close();
      } catch (error) {
        find(".hint").textContent = messageOf(error);
        answering = false;
      }
    });
  }

  ledger.on("bridge.disconnected", () => finish("apdubridge has stopped. Start it, and connect from the site again."));
  ledger.on("page.refresh", () =>
    ledger.call("consent.get", { id }).catch((error) => {
      if (!answering && error instanceof BridgeError && error.kind === "invalid-request") finish(error.message);
    }),
  );
}

ask().catch((error) => finish(messageOf(error)));
