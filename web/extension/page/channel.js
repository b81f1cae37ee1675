import { RESET, TO_EXTENSION, TO_PAGE } from "../wire.js";

/** @import { Channel } from "../types.js" */

const LOST = { kind: "disconnected", code: 4900, message: "The apdubridge extension was interrupted. Try again." };

/** @returns {(wallet: string) => Channel} */
export function openChannels() {
  /** @type {Map<number, { resolve: (result: unknown) => void, reject: (error: Error) => void }>} */
  const pending = new Map();
  /** @type {{ wallet: string, event: string, listener: (detail: unknown) => void }[]} */
  const listeners = [];
  let lastId = 0;

  /** @param {{ id: number, result?: unknown, error?: { message: string } }} answer */
  function settle({ id, result, error }) {
    const request = pending.get(id);
    pending.delete(id);
    if (error) request?.reject(Object.assign(new Error(error.message), error));
    else request?.resolve(result);
  }

  /** Without a wallet, all of them hear it. @param {{ wallet?: string, event: string, detail?: unknown }} message */
  function emit({ wallet, event, detail }) {
    for (const entry of listeners) {
      // Apart, so that a listener that throws does not stop the others.
      if (entry.event === event && (wallet ?? entry.wallet) === entry.wallet) {
        queueMicrotask(() => entry.listener(detail));
      }
    }
  }

  addEventListener(TO_PAGE, (event) => {
    const text = /** @type {CustomEvent<string>} */ (event).detail;
    if (text === RESET) {
      for (const id of [...pending.keys()]) settle({ id, error: LOST });
      emit({ event: RESET });
      return;
    }
    const message = JSON.parse(text);
    if (message.event) emit(message);
    else settle(message);
  });

  return (wallet) => ({
    request: (method, params) =>
      new Promise((resolve, reject) => {
        const id = ++lastId;
        const detail = JSON.stringify({ id, wallet, method, params }, withBigInts);
        pending.set(id, { resolve, reject });
        // The relay cancels the event to say that it took the request.
        const unheard = dispatchEvent(new CustomEvent(TO_EXTENSION, { detail, cancelable: true }));
        if (unheard) settle({ id, error: { ...LOST, message: "The apdubridge extension is off. Reload the page." } });
      }),
    on(event, listener) {
      listeners.push({ wallet, event, listener });
    },
  });
}

/** JSON has no big integers, and decimal text means the same to every wallet. @type {(key: string, value: unknown) => unknown} */
const withBigInts = (_, value) => (typeof value === "bigint" ? String(value) : value);
