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
 * @param {string} text
 * @param {(event: MouseEvent) => unknown} onClick
 * @param {{ className?: string, label?: string }} [options] label tells it from others with the same text
 */
export function button(text, onClick, { className = "", label } = {}) {
  const made = element("button", className, text);
  made.type = "button";
  made.addEventListener("click", onClick);
  if (label) made.setAttribute("aria-label", label);
  return made;
}

/**
 * @param {string} name
 * @param {Partial<HTMLInputElement>} [properties]
 */
export function textInput(name, properties) {
  return Object.assign(
    element("input", ""),
    { type: "text", name, spellcheck: false, autocomplete: "off" },
    properties,
  );
}

/** A line that screen readers announce when it changes. */
export function statusLine() {
  const line = element("p", "status");
  line.setAttribute("role", "status");
  return line;
}

/**
 * @param {HTMLElement} line
 * @param {"muted" | "error" | "waiting"} tone
 * @param {...(Node | string)} content
 */
export function say(line, tone, ...content) {
  line.className = `status ${tone}`;
  line.replaceChildren(...content.filter(Boolean));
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
