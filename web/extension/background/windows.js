// Opens the extension's own windows, and the bridge's consent page.

const WIDTH = 440;
const LEAST_HEIGHT = 480;
const GAP = 16;

/**
 * @typedef {object} OpenWindow
 * @property {Promise<unknown>} opened
 * @property {Promise<void>} closed also if it could not be opened
 * @property {() => void} close
 * @property {() => void} raise
 */

let shownAt = 0;

/** When a window was last opened or raised. */
export const lastShownAt = () => shownAt;

/**
 * Opens a small window at the top right of the browser's.
 * @param {string} url
 * @param {{ height: number, column?: number }} place column 1 is to the left of column 0
 * @returns {OpenWindow}
 */
export function openWindow(url, place) {
  shownAt = Date.now();
  const opened = create(url, place);
  /** @type {Promise<void>} */
  const closed = opened.then((tab) => (tab?.id === undefined ? undefined : whenClosed(tab.id)));
  // By its tab, since Firefox can put other tabs into the window. The user may have closed it already.
  async function close() {
    const tab = await opened;
    if (tab?.id !== undefined) await chrome.tabs.remove(tab.id).catch(() => {});
  }
  async function raise() {
    shownAt = Date.now();
    const tab = await opened;
    if (tab) await chrome.windows.update(tab.windowId, { focused: true }).catch(() => {});
  }
  return { opened, closed, close, raise };
}

/** @type {(url: string, place: { height: number, column?: number }) => Promise<chrome.tabs.Tab | undefined>} */
async function create(url, { height, column = 0 }) {
  const plain = { url, type: /** @type {const} */ ("popup"), width: WIDTH, height };
  try {
    const browser = await chrome.windows.getLastFocused({ windowTypes: ["normal"] });
    const { left = 0, top = 0, width = 0, height: room = Infinity } = browser;
    const corner = { left: left + Math.max(0, width - (column + 1) * (WIDTH + GAP)), top: top + 5 * GAP };
    // On a low screen the foot would be out of sight, and it is what says that a review goes on.
    const fitted = Math.min(height, Math.max(LEAST_HEIGHT, room - 5 * GAP));
    return (await chrome.windows.create({ ...plain, ...corner, height: fitted }))?.tabs?.[0];
  } catch {
    // Chromium refuses a place that is mostly off the screen.
    return (await chrome.windows.create(plain).catch(console.error))?.tabs?.[0];
  }
}

/** @type {(id: number) => Promise<void>} */
function whenClosed(id) {
  return new Promise((resolve) => {
    /** @param {number} removed */
    function listener(removed) {
      if (removed !== id) return;
      chrome.tabs.onRemoved.removeListener(listener);
      resolve();
    }
    chrome.tabs.onRemoved.addListener(listener);
    chrome.tabs.get(id).catch(() => listener(id));
  });
}

/** The client has checked that the address is the bridge's consent page. @param {string} url */
export const openConsent = (url) => openWindow(url, { height: 720, column: 1 });
