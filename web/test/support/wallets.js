// The extension's wallets in Node: both halves of one, joined by stand-ins for the extension's core.

// The page's halves listen to their window.
const pageEvents = new EventTarget();
globalThis.addEventListener ??= pageEvents.addEventListener.bind(pageEvents);

/** As when Back restores every page. */
export const showPages = () => pageEvents.dispatchEvent(Object.assign(new Event("pageshow"), { persisted: true }));

export function memoryStorage() {
  const items = new Map();
  return {
    items,
    getItem: (key) => items.get(key) ?? null,
    setItem: (key, value) => void items.set(key, value),
    removeItem: (key) => void items.delete(key),
  };
}

const throughJSON = (value) => (value === undefined ? undefined : JSON.parse(JSON.stringify(value)));

/** Opens a wallet's half in the background for a site with these members, and returns the page's channel to it. */
export function channelTo(open, members) {
  const events = new EventTarget();
  const emit = (event, detail) =>
    events.dispatchEvent(Object.assign(new Event(event), { detail: throughJSON(detail) }));
  const site = { gesture: true, known: true, reported: [], storage: memoryStorage(), shared: memoryStorage(), emit };
  site.report = (error) => site.reported.push(error.message);
  Object.assign(site, members);
  let answer;
  return {
    site,
    async request(method, params) {
      try {
        return throughJSON(await (answer ??= open(site))(method, throughJSON(params)));
      } catch ({ message, code, kind, data }) {
        throw Object.assign(new Error(message), { code, kind, data });
      }
    },
    on: (event, listener) => events.addEventListener(event, ({ detail }) => listener(detail)),
  };
}
