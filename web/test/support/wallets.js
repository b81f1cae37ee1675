// The extension's wallets in Node: their halves in the page, joined to the real background by a stand-in for the relay.
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { servePage } from "../../extension/background/page.js";
import { wallets } from "../../extension/wallets/background.js";
import { forwardingProvider } from "../../extension/wallets/ethereum/page.js";
import { HID } from "../../extension/wallets/hid/page.js";
import { forwardingWallet } from "../../extension/wallets/ton/page.js";
import { EXTENSION, startBackground } from "./background.js";
import { webDir } from "./bridge.js";

export const DAPP = "https://dapp.test";
export const OTHER = "https://other.test";

/** The extension's files of token data that were read, and every other address that was fetched. */
export const fetched = { tokens: [], others: [] };

const { fetch } = globalThis;
globalThis.fetch = async (url, options) => {
  const [, name] = url.split(`${EXTENSION}/tokens/`);
  if (name) {
    fetched.tokens.push(name);
    return new Response(await readFile(join(webDir, "node_modules/@ledgerhq/cryptoassets/src/data", name)));
  }
  if (options?.method !== "HEAD") fetched.others.push(url); // that only looks for the bridge
  // https://node.test:PORT stands for a public host, and is the node on that port of loopback.
  const local = url.replace("https://node.test:", "http://127.0.0.1:");
  if (!local.startsWith("http://127.0.0.1:")) throw new TypeError(`A test may not reach ${url}`);
  return fetch(local, options);
};

/** As startBackground, with an extension that is paired already. */
export async function startWallets(t, { allow = [], ...options } = {}) {
  const background = await startBackground(t, { ...options, allow: [`${EXTENSION}=extension`, ...allow] });
  fetched.others.length = 0;
  return background;
}

/** Opens a page with the wallets `ethereum`, `ton` and `hid`. Its requests follow a click while `clicking` is set. */
export function openTab(origin) {
  const events = new EventTarget();
  const pending = new Map();
  const emit = (type, detail) => events.dispatchEvent(Object.assign(new Event(type), { detail }));
  let lastId = 0;
  let port;

  function connect() {
    const opened = {};
    function postMessage(text) {
      const { id, result, error, wallet, event, detail } = JSON.parse(text);
      if (event) emit(`${wallet} ${event}`, detail);
      else if (error) pending.get(id).reject(Object.assign(new Error(error.message), error));
      else pending.get(id).resolve(result);
    }
    const onMessage = { addListener: (listener) => (opened.send = listener) };
    const onDisconnect = { addListener: (listener) => (opened.close = listener) };
    servePage(
      { sender: { origin }, postMessage, onMessage, onDisconnect, disconnect() {} },
      wallets,
      Promise.resolve(),
    );
    return opened;
  }

  const channel = (wallet) => ({
    request: (method, params) =>
      new Promise((resolve, reject) => {
        pending.set(++lastId, { resolve, reject });
        port ??= connect();
        port.send({ text: JSON.stringify({ id: lastId, wallet, method, params }), active: tab.clicking });
      }),
    on: (event, listener) => events.addEventListener(`${wallet} ${event}`, ({ detail }) => listener(detail)),
  });

  globalThis.addEventListener = events.addEventListener.bind(events); // this page's window
  const tab = {
    clicking: true,
    channel,
    ethereum: forwardingProvider(channel("ethereum")),
    ton: forwardingWallet(channel("ton")),
    hid: new HID(channel("hid")),
    request: (method, ...params) => tab.ethereum.request({ method, params }),
    leave() {
      port?.close();
      port = undefined;
      emit("hid reset");
    },
    back: () => events.dispatchEvent(Object.assign(new Event("pageshow"), { persisted: true })),
  };
  return tab;
}
