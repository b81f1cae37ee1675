// The developers' page's try-it forms and APDU console.
import { BridgeError } from "../client/index.js";
import { definitions, element, find, messageOf, say, statusLine } from "./common.js";
import { advice } from "./task.js";

/** @import { Ledger, Progress } from "../client/types.js" */

const WAIT_FOR_DEVICE_MS = 120_000;

/** @param {Promise<Ledger>} connecting */
export function setUpForms(connecting) {
  for (const form of document.forms) setUp(form, connecting);
  for (const field of document.querySelectorAll("input, textarea"))
    Object.assign(field, { spellcheck: false, autocomplete: "off" });
}

/**
 * A form's heading names its method, and its fields are named after the parameters.
 * @param {HTMLFormElement} form
 * @param {Promise<Ledger>} connecting
 */
function setUp(form, connecting) {
  const method = find("h2 code", form).textContent ?? "";
  const submit = find("button", form);
  const cancel = Object.assign(element("button", "", "Cancel"), { type: "button", hidden: true });
  const status = statusLine();
  const result = element("dl", "result");
  submit.after(cancel, status);
  form.append(result);
  const isConsole = method === "apdu.exchange";
  // The next bridge may have a real Ledger, and no warning above the simulator's addresses.
  connecting.then((ledger) => ledger.on("bridge.disconnected", () => result.replaceChildren()));

  /** @param {Progress} state */
  function onProgress(state) {
    say(status, "waiting", advice[state] ?? "Working…");
    // With the simulator, the device is on this page.
    if (state === "confirm" || state === "open-app") find(".simulator").focus();
  }

  /** @param {boolean} busy */
  function setBusy(busy) {
    if (!busy && document.activeElement?.matches(".simulator, .simulator *, [type=button]")) submit.focus();
    submit.setAttribute("aria-disabled", String(busy));
    cancel.hidden = !busy;
  }

  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (!cancel.hidden) return;
    const params = parameters(form);
    const request = new AbortController();
    cancel.onclick = () => request.abort();
    setBusy(true);
    say(status, "waiting", "Working…");
    if (!isConsole) result.replaceChildren();
    try {
      const reply = await (await connecting).call(method, params, { signal: request.signal, onProgress });
      result.prepend(...definitions(flatten(isConsole ? { sent: params.apdu, ...Object(reply) } : Object(reply))));
      say(status, "muted", "Done.");
    } catch (error) {
      say(status, "error", error instanceof BridgeError ? `${error.message} (${error.kind})` : messageOf(error));
    }
    setBusy(false);
  });
}

/** @param {HTMLFormElement} form */
function parameters(form) {
  /** @type {Record<string, unknown>} */
  const params = Object.fromEntries(new FormData(form));
  if (params.confirm) params.confirm = true;
  params.device = document.querySelector(".device-picker")?.querySelector("select")?.value || undefined;
  params.waitMs = WAIT_FOR_DEVICE_MS;
  return params;
}

/**
 * @param {object} value
 * @returns {[string, string][]}
 */
function flatten(value, prefix = "") {
  return Object.entries(value).flatMap(([name, inner]) =>
    inner && typeof inner === "object" ? flatten(inner, `${prefix}${name}.`) : [[prefix + name, String(inner)]],
  );
}
