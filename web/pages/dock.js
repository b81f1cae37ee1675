// What to do next, and the buttons, stay in sight beside a long list.

/**
 * Keeps dock at the bottom of its page or dialog, and the keyboard's focus from going under it.
 * @param {HTMLElement} dock
 */
export function pinDock(dock) {
  const scroller = dock.closest("dialog") ?? document.documentElement;
  dock.classList.add("sticky");
  new ResizeObserver(() => (scroller.style.scrollPaddingBottom = `${dock.offsetHeight + 24}px`)).observe(dock);
}
