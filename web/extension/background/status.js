// What the status window shows, and when it is open.
import { openWindow } from "./windows.js";

/** @import { Progress, Review } from "../../client/types.js" */
/** @import { StatusView } from "../ui/views.js" */

/**
 * @typedef {object} Task a request that the user may have to help along
 * @property {number} id
 * @property {string} origin
 * @property {string} method
 * @property {() => void} cancel
 * @property {Progress | "pair"} [state] none until it has to wait
 * @property {Review} [review]
 * @property {string} [code] the pairing's
 * @property {boolean} [dismissed] the user has closed the window on it
 */

/** A wait that is over by then is not worth a window. */
const OPEN_AFTER_MS = 250;
/** A dapp's next request often follows at once. */
const CLOSE_AFTER_MS = 700;

/** @type {Set<Task>} in order of arrival */
const tasks = new Set();
/** @type {Set<chrome.runtime.Port>} */
const ports = new Set();
/** @type {StatusView["problem"]} */
let problem;
/** @type {Set<string>} the sites whose failure the user has closed, and which have had no click since */
const muted = new Set();
/** @type {import("./windows.js").OpenWindow | undefined} */
let shown;
/** @type {{ wanted: boolean, timer: ReturnType<typeof setTimeout> } | undefined} */
let change;
let lastId = 0;
/** @type {string | undefined} the last step for which the window was brought to the front */
let raisedFor;

/** @param {Pick<Task, "origin" | "method" | "cancel">} request */
export function startTask(request) {
  /** @type {Task} */
  const task = { id: ++lastId, ...request };
  tasks.add(task);
  return {
    /** @param {Pick<Task, "state" | "review" | "code">} news */
    update(news) {
      // The site has tried again, so its failure is out of date.
      if (!task.state && problem?.origin === task.origin) problem = undefined;
      Object.assign(task, news);
      // A window that was closed at an earlier step must not cost the user the only sight of what is signed.
      if (task.state === "confirm" && task.review?.blind) task.dismissed = false;
      refresh();
    },
    end() {
      tasks.delete(task);
      if (task.state) refresh();
    },
  };
}

/**
 * Shows a failure until the user closes it.
 * @param {NonNullable<StatusView["problem"]>} failure
 * @param {{ gesture: boolean }} request
 */
export function showProblem(failure, { gesture }) {
  if (muted.has(failure.origin)) return;
  if (gesture) shown?.raise();
  problem = failure;
  refresh();
}

/** The user has acted on this site, so its failures count again. @param {string} origin */
export const unmute = (origin) => void muted.delete(origin);

/** Opens the window now, so that a window that is opened next keeps the focus. */
export async function showNow() {
  await open().opened;
}

/** @param {chrome.runtime.Port} port */
export function serveStatusWindow(port) {
  ports.add(port);
  port.onDisconnect.addListener(() => ports.delete(port));
  port.onMessage.addListener((/** @type {{ cancel?: number, dismiss?: boolean }} */ { cancel, dismiss }) => {
    for (const task of tasks) if (task.id === cancel) task.cancel();
    if (dismiss) dismissProblem();
    refresh();
  });
  port.postMessage(view());
}

/** @returns {StatusView} */
function view() {
  const waiting = [...tasks].filter(({ state }) => state);
  // Only the request that is on the device may show its fields: the user will take them for what the Ledger asks.
  const first =
    waiting.find(({ state }) => state === "confirm") ?? waiting.find(({ state }) => state !== "queued") ?? waiting[0];
  if (!first?.state) return { problem, others: 0 };
  const { id, origin, method, state, code } = first;
  const review = state === "confirm" ? first.review : undefined;
  return { task: { id, origin, method, state, code, review }, problem, others: waiting.length - 1 };
}

function refresh() {
  const current = view();
  for (const port of ports) port.postMessage(current);
  if (current.task) raiseFor(current.task);
  openOrCloseSoon(!!problem || [...tasks].some(({ state, dismissed }) => state && !dismissed));
}

/** Any click in the dapp puts an open window behind the browser's. @param {Pick<Task, "id" | "state">} task */
function raiseFor({ id, state }) {
  const step = `${id} ${state === "confirm"}`;
  if (step !== raisedFor) shown?.raise();
  raisedFor = step;
}

/** @param {boolean} wanted */
function openOrCloseSoon(wanted) {
  if (change?.wanted === wanted) return;
  clearTimeout(change?.timer);
  change = undefined;
  if (wanted === !!shown) return;
  const timer = setTimeout(
    () => {
      change = undefined;
      if (wanted) open();
      else close();
    },
    wanted ? OPEN_AFTER_MS : CLOSE_AFTER_MS,
  );
  change = { wanted, timer };
}

function open() {
  if (shown) return shown;
  const opening = openWindow(chrome.runtime.getURL("ui/status.html"), { height: 760 });
  shown = opening;
  opening.closed.then(() => {
    if (shown !== opening) return;
    // The user has closed it. The requests go on, since the Ledger is where they are answered.
    shown = undefined;
    for (const task of tasks) task.dismissed = !!task.state;
    dismissProblem();
    refresh();
  });
  return opening;
}

function close() {
  shown?.close();
  shown = undefined;
}

function dismissProblem() {
  if (problem) muted.add(problem.origin);
  problem = undefined;
}
