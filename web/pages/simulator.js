// The simulated Ledger's screen and buttons.
import { button, definitions, element, messageOf, say, statusLine } from "./common.js";
import { panel } from "./live.js";

/** @import { Ledger } from "../client/types.js" */
/** @import { Screen } from "./types.js" */

/**
 * @param {Ledger} ledger
 * @param {{ showIdle?: boolean }} [options] without showIdle, the screen appears only while it prompts
 */
export function simulatorScreen(ledger, { showIdle = false } = {}) {
  const app = element("p", "app");
  const title = element("p", "title");
  const fields = Object.assign(element("dl", ""), { tabIndex: 0, ariaLabel: "What the device shows" });
  const display = Object.assign(element("div", "screen", app, title, fields), { ariaLive: "polite" });
  const buttons = [
    button("Reject", () => press({ approve: false }), { className: "reject" }),
    button("Approve", () => press({ approve: true }), { className: "approve primary" }),
  ];
  const status = statusLine();
  const heading = element("h2", "", "Simulator's screen");
  const section = element("section", "simulator card", heading, display, element("div", "actions", ...buttons), status);
  Object.assign(section, { tabIndex: -1, hidden: true, ariaLabel: heading.textContent });
  let promptId = 0;

  /** @param {{ approve: boolean }} decision */
  async function press(decision) {
    try {
      await ledger.call("simulator.press", { id: promptId, ...decision });
    } catch (error) {
      say(status, "error", messageOf(error));
    }
  }

  /** @param {Screen | undefined} screen */
  function draw(screen) {
    section.hidden = !screen || !(screen.prompting || showIdle);
    if (!screen) return;
    promptId = screen.id;
    app.textContent = screen.app;
    title.textContent = screen.title || "Ready";
    fields.replaceChildren(...definitions((screen.fields ?? []).map(({ label, value }) => [label, value])));
    fields.hidden = !screen.fields?.length;
    say(status, "muted");
    for (const each of buttons) {
      if (each === document.activeElement && !screen.prompting) section.focus();
      each.disabled = !screen.prompting;
    }
  }

  const load = () => /** @type {Promise<Screen>} */ (ledger.call("simulator.getScreen"));
  return { element: section, update: panel(load, draw) };
}
