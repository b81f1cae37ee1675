// Keeps a site from steering a click or key press that was meant for it onto our Allow buttons.

const CALM_MS = 800;
const SMALLEST_WINDOW = 300;

/**
 * Enables the buttons only once the page has been in front of the user, with no press on it, for a moment.
 * A site can open, raise, size or uncover this window under a busy hand; each of those starts the wait again.
 * @param {HTMLButtonElement[]} buttons
 * @param {HTMLElement} hint says why the buttons are off, when waiting will not cure it
 * @param {(button: HTMLButtonElement) => boolean} [isReady] a further condition
 * @returns {() => void} to call when isReady may give another answer
 */
export function guard(buttons, hint, isReady = () => true) {
  let timer = 0;
  let armed = false;

  /** @param {boolean} on */
  function arm(on) {
    armed = on;
    for (const button of buttons) button.disabled = !on || !isReady(button);
  }

  function wait() {
    arm(false);
    clearTimeout(timer);
    hint.textContent = "";
    timer = setTimeout(() => {
      hint.textContent = obstacle();
      arm(!hint.textContent);
    }, CALM_MS);
  }

  for (const type of ["focus", "blur", "resize", "pageshow"]) addEventListener(type, wait);
  document.addEventListener("visibilitychange", wait);
  addEventListener("pointerdown", () => armed || wait(), true);
  addEventListener(
    "keydown",
    (event) => {
      if ((event.key === "Enter" || event.key === " ") && (event.repeat || !armed)) wait();
    },
    true,
  );
  for (const button of buttons) {
    // The second half of a double click that began in another window.
    button.addEventListener("click", (event) => event.detail > 1 && event.stopImmediatePropagation(), true);
  }
  wait();
  return () => arm(armed);
}

function obstacle() {
  if (document.hidden || !document.hasFocus()) return "Click in this window first.";
  // In a tiny window the buttons could be in sight without the question. The outer size does not shrink with zoom.
  const size = Math.min(Math.max(innerWidth, outerWidth), Math.max(innerHeight, outerHeight));
  return size < SMALLEST_WINDOW ? "Make this window larger to answer." : "";
}
