// The status window: what to do next, what the Ledger is signing, and what went wrong. It confirms nothing.
import { find } from "../../pages/common.js";
import { fact } from "./common.js";
import { visible } from "./text.js";
import { cureOf, headlineOf, purposeOf, stepOf } from "./wording.js";

/** @import { Review } from "../../client/types.js" */
/** @import { StatusView } from "./views.js" */

const port = chrome.runtime.connect({ name: "status" });
/** @type {StatusView} */
let view = { others: 0 };
let connected = true;

/** @param {StatusView} next */
function show(next) {
  const isNewTask = next.task?.id !== view.task?.id;
  view = next;
  const { task, problem, others } = view;
  find(".task").hidden = !task;
  // Beside another site's request, a failure would be taken for that request's.
  find(".problem").hidden = !problem || !!task;
  find(".idle").hidden = !!(task || problem);
  showReview(task?.review);
  if (task) showTask(task, others);
  if (problem) showProblem(problem);
  if (isNewTask) scrollTo(0, 0);
  showWhetherMore();
}

/** @type {(task: NonNullable<StatusView["task"]>, others: number) => void} */
function showTask({ origin, method, state, code }, others) {
  const { title, advice } = stepOf(state, method);
  find(".task h1").textContent = title;
  find(".advice").textContent = advice;
  find(".code").textContent = code ?? "";
  find(".code").hidden = !code;
  find(".asker").hidden = !origin;
  find(".purpose").textContent = purposeOf(state, method);
  find(".task .origin").textContent = origin;
  find(".others").textContent = others ? `${others} more ${others === 1 ? "request waits" : "requests wait"}.` : "";
}

/** @param {Review | undefined} review */
function showReview(review) {
  find(".blind").hidden = !review?.blind;
  showFacts(find(".hashes"), review?.hashes ?? []);
  showFacts(find(".signed"), review?.fields ?? []);
}

/** @type {(section: HTMLElement, facts: Review["fields"]) => void} */
function showFacts(section, facts) {
  section.hidden = !facts.length;
  const list = find("dl", section);
  list.replaceChildren();
  for (const { label, value } of facts) list.append(fact(visible(label), visible(value)));
}

/** The field that matters may be the last, and not every system shows a scroll bar. */
function showWhetherMore() {
  find(".more").hidden =
    find(".signed").getBoundingClientRect().bottom <= find(".task .actions").getBoundingClientRect().top;
}

/** @param {NonNullable<StatusView["problem"]>} problem */
function showProblem({ origin, method, kind, message }) {
  find(".problem h1").textContent = headlineOf(kind);
  find(".problem .origin").textContent = origin;
  find(".message").textContent = visible(message);
  find(".cure").textContent = cureOf({ kind, method });
  find(".cure").hidden = !find(".cure").textContent;
}

for (const type of ["scroll", "resize"]) addEventListener(type, showWhetherMore);
port.onMessage.addListener(show);
port.onDisconnect.addListener(() => {
  // The background has gone to sleep. A failure is still worth reading.
  connected = false;
  show({ problem: view.problem, others: 0 });
  if (!view.problem) close();
});

find("[value=cancel]").addEventListener("click", () => port.postMessage({ cancel: view.task?.id }));
find("[value=settings]").addEventListener("click", () => chrome.runtime.openOptionsPage());
find("[value=close]").addEventListener("click", () => {
  if (connected) port.postMessage({ dismiss: true });
  close();
});

// A background that has woken up does not know of the window that it left, and opens another.
const windows = new BroadcastChannel("status");
windows.onmessage = () => connected || close();
windows.postMessage("opened");
