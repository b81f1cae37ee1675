// Opens the extension's own windows, and the bridge's consent page.

const WIDTH = 440;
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
  const closed = opened.then((id) => (id === undefined ? undefined : whenClosed(id)));
  async function close() {
    const id = await opened;
    // The user, or the page itself, may have closed it already.
    if (id !== undefined) await chrome.windows.remove(id).catch(() => {});
  }
  async function raise() {
    shownAt = Date.now();
    const id = await opened;
    if (id !== undefined) await chrome.windows.update(id, { focused: true }).catch(() => {});
  }
  return { opened, closed, close, raise };
}

/** @type {(url: string, place: { height: number, column?: number }) => Promise<number | undefined>} */
async function create(url, { height, column = 0 }) {
  const plain = { url, type: /** @type {const} */ ("popup"), width: WIDTH, height };
  try {
    const { left = 0, top = 0, width = 0 } = await chrome.windows.getLastFocused({ windowTypes: ["normal"] });
    const corner = { left: left + Math.max(0, width - (column + 1) * (WIDTH + GAP)), top: top + 5 * GAP };
    return (await chrome.windows.create({ ...plain, ...corner }))?.id;
  } catch {
    // Chromium refuses a place that is mostly off the screen.
    return (await chrome.windows.create(plain).catch(console.error))?.id;
  }
}

/** @type {(id: number) => Promise<void>} */
function whenClosed(id) {
  return new Promise((resolve) => {
    /** @param {number} removed */
    function listener(removed) {
      if (removed !== id) return;
      chrome.windows.onRemoved.removeListener(listener);
      resolve();
    }
    chrome.windows.onRemoved.addListener(listener);
    chrome.windows.get(id).catch(() => listener(id));
  });
}

/** The client has checked that the address is the bridge's consent page. @param {string} url */
export const openConsent = (url) => openWindow(url, { height: 720, column: 1 });
