// Keeps a page's panels in step with the bridge, also across a restart.
import { connect } from "../client/index.js";
import { find, messageOf, socketUrl, warnIfSimulated } from "./common.js";

/** @import { Ledger } from "../client/types.js" */
/** @typedef {() => Promise<void>} Panel brings a part of the page up to date */

const RETRY_MS = 2000;

export const connectAsOwnPage = () => connect({ scopes: [], url: socketUrl, allowSimulated: true });

/**
 * Repeats attempt until it succeeds, and meanwhile shows the page as cut off.
 * @template T
 * @param {() => Promise<T>} attempt
 */
export async function whenRunning(attempt) {
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      Object.assign(find(".connection"), { textContent: "Not connected", className: "connection badge danger" });
      Object.assign(find(".offline"), { textContent: messageOf(error), hidden: false });
      find("main").inert = true;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

/**
 * Draws only what has changed, so that focus and selection survive.
 * @template T
 * @param {() => Promise<T>} load
 * @param {(value: T | undefined, problem: string) => void} draw
 * @returns {Panel}
 */
export function panel(load, draw) {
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
 * Updates the panels whenever the bridge has news.
 * @param {Ledger} ledger
 * @param {Panel[]} panels
 * @returns {Panel} updates them now
 */
export function follow(ledger, panels) {
  let refreshing = false;
  let stale = false;

  // A busy site causes many notifications; one round of calls at a time keeps us under the in-flight limit.
  async function refresh() {
    stale = true;
    if (refreshing) return;
    refreshing = true;
    while (stale) {
      stale = false;
      await Promise.all(panels.map((update) => update()));
    }
    refreshing = false;
  }

  for (const event of ["page.refresh", "device.attached", "device.detached"]) ledger.on(event, refresh);
  return refresh;
}

/**
 * Shows whether the bridge runs, and calls onConnected now and after each restart.
 * @param {Ledger} ledger
 * @param {() => void} onConnected
 */
export function stayConnected(ledger, onConnected) {
  async function greet() {
    const info = await whenRunning(ledger.bridge.info);
    Object.assign(find(".connection"), {
      textContent: `Running, version ${info.version}`,
      className: "connection badge good",
    });
    find(".offline").hidden = true;
    find("main").inert = false;
    warnIfSimulated(info);
    onConnected();
  }

  ledger.on("bridge.disconnected", greet);
  greet();
}
