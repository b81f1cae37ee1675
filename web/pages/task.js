// Runs what the user asked of the Ledger, and says what to do next on it.
import { BridgeError } from "../client/index.js";
import { button, element, messageOf, say, statusLine } from "./common.js";

/** @import { Ledger, Progress } from "../client/types.js" */
/** @import { DevicePicker } from "./devices.js" */
/** @import { DeviceCall } from "./types.js" */
/** @typedef {ReturnType<typeof deviceTask>} DeviceTask */

const WAIT_FOR_DEVICE_MS = 15 * 60_000;

/** @type {Record<Progress, string>} */
export const advice = {
  queued: "Waiting for another request on the Ledger to finish…",
  "connect-device": "Plug in your Ledger…",
  unlock: "Unlock your Ledger with its PIN…",
  "open-app": "Confirm opening the app on your Ledger…",
  confirm: "Review the request on your Ledger…",
};

/**
 * Leaves out what the bridge says for the sake of programs.
 * @param {unknown} error
 */
function inPlainWords(error) {
  if (error instanceof BridgeError && error.kind === "several-devices") {
    return "Several Ledgers are connected. Pick one in the menu, and try again.";
  }
  return messageOf(error).replace(/^The parameter "[^"]*" cannot be used\. /, "");
}

/**
 * A status line with a Cancel button. It runs one piece of work at a time: a new one cancels the last.
 * @param {Ledger} ledger
 * @param {DevicePicker} picker
 */
export function deviceTask(ledger, picker) {
  const status = statusLine();
  const cancelButton = button("Cancel", cancel);
  cancelButton.hidden = true;
  /** @type {AbortController | undefined} */
  let running;
  /** @type {Element | null} */
  let starter = null;

  function cancel() {
    running?.abort();
    end();
    say(status, "muted");
  }

  function end() {
    running = undefined;
    const focusWillBeLost = document.activeElement?.matches("body, .simulator, .simulator *, .task *");
    if (focusWillBeLost && starter instanceof HTMLElement) starter.focus();
    cancelButton.hidden = true;
  }

  /**
   * @param {AbortSignal} signal
   * @returns {DeviceCall}
   */
  function caller(signal) {
    return (method, params, whileConfirming = [advice.confirm]) => {
      /** @param {Progress} state */
      const onProgress = (state) =>
        say(status, "waiting", ...(state === "confirm" ? whileConfirming : [advice[state] ?? "Working…"]));
      const request = { ...params, device: picker.id(), waitMs: WAIT_FOR_DEVICE_MS };
      return ledger.call(method, request, { signal, onProgress });
    };
  }

  /**
   * @param {(call: DeviceCall) => Promise<string | void>} work may return what to say afterwards
   * @returns {Promise<boolean>} whether it succeeded
   */
  async function run(work) {
    running?.abort();
    running = new AbortController();
    const { signal } = running;
    starter = document.activeElement;
    cancelButton.hidden = false;
    say(status, "waiting", "Reading your Ledger…");
    try {
      const outcome = await work(caller(signal));
      if (signal.aborted) return false;
      say(status, "muted", outcome ?? "");
      return true;
    } catch (error) {
      if (!signal.aborted) say(status, "error", inPlainWords(error));
      return false;
    } finally {
      if (!signal.aborted) end();
    }
  }

  return { element: element("div", "task", status, cancelButton), run, cancel };
}
