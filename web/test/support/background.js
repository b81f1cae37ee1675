// The extension's background in Node, against a real bridge. The browser is a stand-in, and so is the wallet: it
// does with its Site whatever a test tells it to.
import { runCommand } from "../../extension/background/commands.js";
import { pages, servePage } from "../../extension/background/page.js";
import { changeSettings } from "../../extension/background/settings.js";
import { serveStatusWindow } from "../../extension/background/status.js";
import { loadStore } from "../../extension/background/store.js";
import { startBridge } from "./bridge.js";
import { until } from "./dapp.js";
import { press } from "./extension-dapp.js";

export const EXTENSION = "chrome-extension://abcdefghijklmnopabcdefghijklmnop";

function browserEvent() {
  const listeners = new Set();
  return {
    addListener: (listener) => listeners.add(listener),
    removeListener: (listener) => listeners.delete(listener),
    fire: (value) => [...listeners].forEach((listener) => listener(value)),
  };
}

function port(sender, postMessage) {
  return { sender, postMessage, onMessage: browserEvent(), onDisconnect: browserEvent(), disconnect() {} };
}

/** What the stand-in has seen. Sockets, and opened and raised windows, are addresses; `windows` has those still open, by id. */
const seen = { sockets: [], opened: [], raised: [], windows: new Map(), stored: {}, scripts: [] };
const onRemoved = browserEvent();
let lastWindow = 0;

globalThis.chrome = {
  runtime: {
    getURL: (path) => `${EXTENSION}/${path}`,
    getManifest: () => ({ host_permissions: ["https://*/*"] }),
    getPlatformInfo() {},
  },
  storage: {
    local: {
      get: async () => structuredClone(seen.stored),
      set: async (items) => void Object.assign(seen.stored, structuredClone(items)),
      remove: async (key) => void delete seen.stored[key],
    },
  },
  scripting: {
    getRegisteredContentScripts: async () => seen.scripts,
    registerContentScripts: async (scripts) => void (seen.scripts = scripts),
    unregisterContentScripts: async () => void (seen.scripts = []),
  },
  // Each window has one tab, with the same id.
  tabs: {
    onRemoved,
    query: async () => [],
    get: async (id) => seen.windows.get(id) ?? Promise.reject(new Error("No such tab")),
    async remove(id) {
      if (seen.windows.delete(id)) onRemoved.fire(id);
    },
  },
  windows: {
    getLastFocused: async () => ({}),
    async create({ url }) {
      seen.opened.push(url);
      seen.windows.set(++lastWindow, url);
      return { tabs: [{ id: lastWindow, windowId: lastWindow }] };
    },
    update: async (id) => void seen.raised.push(seen.windows.get(id)),
  },
};

// An address without an origin after # is the background's, not a test's own client's.
globalThis.WebSocket = class extends globalThis.WebSocket {
  constructor(url) {
    if (!url.includes("#")) seen.sockets.push(url);
    super(url.includes("#") ? url : `${url}#${EXTENSION}`);
  }
};

/** Starts a bridge, with the options of startBridge, and a newly installed extension that is set to use it. */
export async function startBackground(t, { settings, ...bridgeOptions } = {}) {
  const bridge = await startBridge(t, bridgeOptions);
  Object.assign(seen, { sockets: [], opened: [], raised: [], stored: {}, scripts: [] });
  await loadStore();
  changeSettings({ url: bridge.url, allowSimulated: true, ...settings });
  const home = await bridge.connect({ as: bridge.origin });

  let view;
  const status = port({}, (next) => (view = next));
  serveStatusWindow(status);
  t.after(async () => {
    for (const page of pages) page.close();
    status.onMessage.fire({ dismiss: true });
    status.onDisconnect.fire();
    for (const id of [...seen.windows.keys()]) await chrome.tabs.remove(id);
  });

  /** Waits for an open window whose address has this text. */
  async function window(text) {
    const [id, url] = await until(() => [...seen.windows].find(([, url]) => url.includes(text)));
    return {
      query: new URL(url).searchParams,
      close: () => chrome.tabs.remove(id),
      isOpen: () => seen.windows.has(id),
    };
  }

  /** Answers the next consent page, and returns its question. */
  async function consent(decision, accounts) {
    const page = await window("/consent");
    const id = page.query.get("id");
    const question = await home.call("consent.get", { id });
    // The bridge takes no answer in a question's first moments.
    await until(() => home.call("consent.answer", { id, token: question.token, decision, accounts }).catch(isEarly));
    await until(() => !page.isOpen());
    return question;
  }

  return {
    bridge,
    /** A connection as the bridge's own page. */
    home,
    seen,
    openPage,
    window,
    consent,
    press: (approve) => press(home, approve),
    command: runCommand,
    /** What the status window shows. */
    status: () => view,
    tellStatus: status.onMessage.fire,
  };
}

function isEarly(error) {
  if (!/just as the window appeared/.test(error.message)) throw error;
}

/** A page that the browser reports with this origin. */
function openPage(origin, { tabId = 1, url = `${origin}/` } = {}) {
  const answers = new Map();
  const works = [];
  const page = { events: [] };
  const line = port({ origin, url, tab: { id: tabId } }, (text) => {
    const { id, result, error } = JSON.parse(text);
    answers.get(id)(error ? { error } : { result });
  });
  function probe(site) {
    site.ledger.on("access.changed", (access) => page.events.push(access));
    return (method, params) => (method === "run" ? works[params](site) : "heard");
  }
  servePage(line, { probe }, Promise.resolve());

  /** Sends these members after the id, and returns {result} or {error}. click: what the relay adds. */
  page.send = (members, click) =>
    new Promise((resolve) => {
      const id = answers.size + 1;
      answers.set(id, resolve);
      line.onMessage.fire({ text: JSON.stringify({ id, wallet: "probe", ...members }), ...click });
    });
  async function run(work, click) {
    const { result, error } = await page.send({ method: "run", params: works.push(work) - 1 }, click);
    if (error) throw Object.assign(new Error(error.message), error);
    return result;
  }
  /** Has the wallet do work(site), for a request that came without a click. */
  page.run = (work) => run(work, { active: false, clickedAt: 0 });
  page.click = (work) => run(work, { active: true });
  page.afterClickAt = (clickedAt, work) => run(work, { active: false, clickedAt });
  page.leave = line.onDisconnect.fire;
  return page;
}
