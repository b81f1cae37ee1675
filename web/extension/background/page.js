// One page, as the background sees it. Its origin comes from the browser, its clicks from the relay; all else that
// arrives is the page's own word.
import { BridgeError } from "../../client/error.js";
import { stayAwake } from "./awake.js";
import { chainsOf } from "./chains.js";
import { followsClick } from "./clicks.js";
import { Connection } from "./connection.js";
import { ledgerOf } from "./ledger.js";
import { describeError, idOf, parseRequest } from "./requests.js";
import { isSecure, isSwitchedOn } from "./scripts.js";
import { bridgeOrigin, settings } from "./settings.js";
import { showProblem, unmute } from "./status.js";
import { textStorage } from "./store.js";

/** @import { Answer, Open, Site } from "../types.js" */

/** More than the bridge's own 32, since a dapp's reads count here too. */
const MAX_IN_FLIGHT = 256;

/** @type {Set<Page>} */
export const pages = new Set();

/**
 * @param {chrome.runtime.Port} port
 * @param {Record<string, Open>} wallets
 * @param {Promise<unknown>} ready the store and the settings have loaded
 */
export function servePage(port, wallets, ready) {
  const page = new Page(port, wallets);
  pages.add(page);
  port.onDisconnect.addListener(() => page.close());
  port.onMessage.addListener((message) => page.receive(String(message.text), followsClick(message), ready));
}

class Page {
  #closing = new AbortController();
  closed = this.#closing.signal;
  /** @type {Map<string, Answer>} */
  #opened = new Map();
  #inFlight = 0;
  #gestures = 0;
  #port;
  #wallets;

  /**
   * @param {chrome.runtime.Port} port
   * @param {Record<string, Open>} wallets
   */
  constructor(port, wallets) {
    this.#port = port;
    this.#wallets = wallets;
    // Not from sender.url, which for a sandboxed page names the site that the sandbox is there to keep it from.
    this.origin = port.sender?.origin ?? "null";
    this.tabId = port.sender?.tab?.id;
    this.connection = new Connection(this.origin, this.closed);
  }

  get gesture() {
    return this.#gestures > 0;
  }

  close() {
    pages.delete(this);
    this.#closing.abort();
    this.#port.disconnect();
  }

  /** @type {(text: string, gesture: boolean, ready: Promise<unknown>) => Promise<void>} */
  async receive(text, gesture, ready) {
    const id = idOf(text);
    if (Number.isNaN(id)) return;
    const release = stayAwake();
    this.#inFlight++;
    const overLimit = this.#inFlight > MAX_IN_FLIGHT;
    if (gesture) {
      this.#gestures++;
      unmute(this.origin);
    }
    try {
      if (overLimit) {
        throw new BridgeError(
          "too-large",
          `The page has ${MAX_IN_FLIGHT} requests in flight. Wait for an answer first.`,
        );
      }
      await ready;
      this.#send({ id, result: await this.#answer(text) });
    } catch (error) {
      this.#send({ id, error: describeError(error) });
    } finally {
      if (gesture) this.#gestures--;
      this.#inFlight--;
      release();
    }
  }

  /** @param {string} text */
  #answer(text) {
    this.#checkOrigin();
    const { wallet, method, params } = parseRequest(text, this.connection);
    if (!Object.hasOwn(this.#wallets, wallet)) throw new BridgeError("invalid-request", "There is no such wallet.");
    const answer = this.#opened.get(wallet) ?? this.#wallets[wallet](this.#siteFor(wallet));
    this.#opened.set(wallet, answer);
    return answer(method, params);
  }

  #checkOrigin() {
    if (!isSecure(this.origin) || this.origin === bridgeOrigin()) {
      throw new BridgeError(
        "not-permitted",
        "Only an https site, or one on this computer, can use the Ledger; a sandboxed page cannot.",
      );
    }
    if (!isSwitchedOn(new URL(this.origin).hostname)) {
      throw new BridgeError(
        "not-permitted",
        "The apdubridge extension is switched off for this site. Switch it on from the toolbar.",
      );
    }
  }

  /** @type {(wallet: string) => Site} */
  #siteFor(wallet) {
    const page = this;
    const { origin, closed, connection } = page;
    return {
      origin,
      closed,
      get gesture() {
        return page.gesture;
      },
      get known() {
        return connection.known;
      },
      get settings() {
        return settings();
      },
      access: () => connection.readAccess(),
      ledger: ledgerOf(connection, page),
      emit: (event, detail) => page.#send({ wallet, event, detail }),
      report(error) {
        const { kind, message } = describeError(error);
        const { gesture } = page;
        if (!closed.aborted && (gesture || connection.known)) showProblem({ origin, kind, message }, { gesture });
      },
      storage: textStorage(origin),
      shared: textStorage("shared"),
      chains: chainsOf(page),
    };
  }

  /** @param {object} message */
  #send(message) {
    if (!this.closed.aborted) this.#port.postMessage(JSON.stringify(message));
  }
}
