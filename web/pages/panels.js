// The home page's side panels. Each function returns the function that updates its panel.
import { definitions, element, find, messageOf } from "./common.js";
import { describeScope } from "./scopes.js";

/** @import { Device, Ledger } from "../client/types.js" */
/** @typedef {{ origin: string, scopes: string[], stored: boolean }} Site */
/** @typedef {{ label: string, value: string }} Field */
/** @typedef {{ id: unknown, app: string, title: string, fields?: Field[], prompting: boolean }} Screen */

/**
 * Draws only what has changed, so that focus and selection survive.
 * @template T
 * @param {() => Promise<T>} load
 * @param {(value: T | undefined, problem: string) => void} draw
 */
function panel(load, draw) {
  let drawn = "";
  return async () => {
    /** @type {[T | undefined, string]} */
    const state = await load().then(
      (value) => [value, ""],
      (error) => [undefined, messageOf(error)],
    );
    if (drawn === JSON.stringify(state)) return;
    drawn = JSON.stringify(state);
    draw(...state);
  };
}

/**
 * @param {HTMLElement} section
 * @param {HTMLElement[]} rows
 * @param {string} problem
 * @param {string} whenEmpty
 */
function drawList(section, rows, problem, whenEmpty) {
  find(".rows", section).replaceChildren(...rows);
  drawNote(section, problem, rows.length ? "" : whenEmpty);
}

/**
 * @param {HTMLElement} section
 * @param {string} problem
 */
function drawNote(section, problem, otherwise = "") {
  Object.assign(find(".note", section), {
    textContent: problem || otherwise,
    className: problem ? "note error" : "note muted",
  });
}

/** @param {Ledger} ledger */
export function devicesPanel(ledger) {
  const section = find(".devices");
  /** @type {HTMLSelectElement} */
  const choice = find("select", section);

  /** @param {Device} device */
  const row = ({ id, model, link, holder }) =>
    element(
      "li",
      "",
      element(
        "div",
        "",
        element("strong", "", model),
        element("p", "muted small", `${link} · ${id.slice(0, 8)}`),
        holder ? element("p", "", `In use by ${holder === location.origin ? "this page" : holder}`) : "",
      ),
      element("span", holder ? "badge warning" : "badge good", holder ? "Busy" : "Free"),
    );

  return panel(ledger.device.list, (devices = [], problem) => {
    drawList(section, devices.map(row), problem, "No Ledger found. Plug one in and unlock it.");
    const chosen = choice.value;
    const choices = devices.length > 1 ? devices : [];
    choice.replaceChildren(
      ...choices.map(({ id, model }) => new Option(`${model} · ${id.slice(0, 8)}`, id, false, id === chosen)),
    );
    find(".choice").hidden = choices.length === 0;
  });
}

/** @param {Ledger} ledger */
export function sitesPanel(ledger) {
  const section = find(".sites");

  /** @param {Site} site */
  function row({ origin, scopes, stored }) {
    const revoke = element("button", "", "Revoke");
    revoke.setAttribute("aria-label", `Revoke ${origin}`);
    revoke.onclick = (event) => {
      // The next row slides under the pointer, and a double click would revoke that too.
      if (event.detail > 1) return;
      section.focus();
      ledger.call("sites.revoke", { origin }).catch((error) => drawNote(section, messageOf(error)));
    };
    const badges = scopes.map((scope) => {
      const { dangerous, detail } = describeScope(scope);
      return Object.assign(element("span", dangerous ? "badge danger" : "badge", scope), { title: detail });
    });
    const lasts = element("p", "muted small", stored ? "Until you revoke it" : "For now only");
    return element(
      "li",
      "",
      element("div", "", element("strong", "", origin), element("p", "badges", ...badges), lasts),
      revoke,
    );
  }

  return panel(
    () => /** @type {Promise<Site[]>} */ (ledger.call("sites.list")),
    (sites = [], problem) => {
      drawList(section, sites.map(row), problem, "None yet. A site gets nothing until you allow it.");
    },
  );
}

/** @param {Ledger} ledger */
export function simulatorPanel(ledger) {
  const section = find(".simulator");
  return panel(
    () => /** @type {Promise<Screen>} */ (ledger.call("simulator.getScreen")),
    (screen) => {
      section.hidden = !screen;
      if (!screen) return;
      find(".app", section).textContent = screen.app;
      find(".title", section).textContent = screen.title || "Ready";
      const fields = find("dl", section);
      fields.replaceChildren(...definitions((screen.fields ?? []).map(({ label, value }) => [label, value])));
      fields.hidden = !screen.fields?.length;
      drawNote(section, "");
      for (const button of section.querySelectorAll("button")) {
        if (button === document.activeElement && !screen.prompting) section.focus();
        button.disabled = !screen.prompting;
        button.onclick = () =>
          ledger
            .call("simulator.press", { id: screen.id, approve: button.matches(".approve") })
            .catch((error) => drawNote(section, messageOf(error)));
      }
    },
  );
}
