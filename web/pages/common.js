// What the bridge's own pages share. Text enters a page only as text nodes.

export const socketUrl = `ws://${location.host}/v1`;

/**
 * @template {Element} [T=HTMLElement]
 * @param {string} selector
 * @param {ParentNode} [within]
 * @returns {T}
 */
export function find(selector, within = document) {
  const found = within.querySelector(selector);
  if (!found) throw new Error(`The page has no ${selector}.`);
  return /** @type {T} */ (found);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string)} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * The children of a <dl>.
 * @param {[string, string][]} pairs
 */
export const definitions = (pairs) =>
  pairs.flatMap(([term, value]) => [element("dt", "", term), element("dd", "", value)]);

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/** @param {{ simulated: boolean }} info */
export function warnIfSimulated({ simulated }) {
  find(".simulated").hidden = !simulated;
}
