// One page's connection to the bridge, under the page's origin. It decides when the bridge may be troubled at all;
// what the site may do there is the bridge's to judge.
import { BridgeError, failure } from "../../client/error.js";
import { connect } from "../../client/index.js";
import { abortable } from "../../client/session.js";
import { stayAwake } from "./awake.js";
import { checkPairing, isPaired, pair } from "./pairing.js";
import { settings } from "./settings.js";
import { read, write } from "./store.js";
import { openConsent } from "./windows.js";

/** @import { CallOptions, Ledger } from "../../client/types.js" */
/** @import { Access } from "../types.js" */

const CHAINS = /** @type {const} */ (["ethereum", "ton", "flow"]);
/** The calls after which the site may have more, or less. */
const CHANGES_ACCESS = ["access.request", "account.request", "account.forget"];
/** @type {Access} */
const NO_ACCESS = { scopes: [], accounts: [] };

export const needsClick = () =>
  new BridgeError("not-permitted", "The site is not connected to the Ledger for this. Connect it with a click.");

export class Connection {
  /** Has the bridge's notifications, as CustomEvents, from one socket to the next. */
  events = new EventTarget();
  access = NO_ACCESS;
  /** @type {Promise<Ledger> | undefined} */
  #opening;
  /** @type {Ledger | undefined} */
  #ledger;
  /** @type {import("./windows.js").OpenWindow | undefined} */
  #consent;
  /** How many calls in flight may bring up the consent page. */
  #asking = 0;
  /** @type {(() => void) | undefined} */
  #release;
  #origin;
  #closed;

  /**
   * @param {string} origin
   * @param {AbortSignal} closed ends the connection for good
   */
  constructor(origin, closed) {
    this.#origin = origin;
    this.#closed = closed;
    closed.addEventListener("abort", () => this.#ledger?.close());
  }

  /** A grant for one connection is this page's alone, so the stored mark may lack it. */
  get known() {
    return hasAny(this.access) || (isPaired() && read(`known ${this.#origin}`) === true);
  }

  /**
   * @param {string} method
   * @param {any} params
   * @param {CallOptions & { gesture: boolean }} options
   * @returns {Promise<any>}
   */
  async call(method, params, { gesture, ...options }) {
    // Dapps ask for their accounts at any time, so a click that comes with it says nothing.
    const quiet = method === "account.list" || method === "account.forget";
    if (!this.known && quiet) return method === "account.list" ? { accounts: [] } : {};
    if (!this.known && !gesture) throw needsClick();
    const ledger = this.#ledger ?? (await abortable(() => this.#ready(gesture && !quiet), options.signal));
    if (!CHANGES_ACCESS.includes(method)) return ledger.call(method, params, options);

    if (!gesture && this.#wouldAsk(method, params)) throw needsClick();
    this.#asking++;
    try {
      const result = await ledger.call(method, params, options);
      this.#setAccess(await accessOf(ledger));
      return result;
    } finally {
      if (--this.#asking === 0) this.#consent?.close();
    }
  }

  /** Connects if the site is known, so that the answer is the bridge's word. */
  async readAccess() {
    if (this.known) await this.connectIfPaired();
    return this.access;
  }

  async connectIfPaired() {
    if (!this.#opening) await this.#checkPairing();
    if (isPaired()) await this.#connect();
  }

  /** Hangs up. The next call connects again. */
  reset() {
    this.#ledger?.close();
  }

  /** @type {(method: string, params: any) => boolean} */
  #wouldAsk(method, params) {
    const { scopes, accounts } = this.access;
    if (method === "access.request") return !params.scopes.every((/** @type {string} */ s) => scopes.includes(s));
    if (method !== "account.request") return false;
    return !!params.change || !(scopes.includes(params.chain) || accounts.some(({ chain }) => chain === params.chain));
  }

  /** @param {boolean} mayPair */
  async #ready(mayPair) {
    if (!this.#opening) await this.#checkPairing();
    if (!isPaired()) {
      if (!mayPair) throw needsClick();
      await pair(this.#origin);
    }
    return this.#connect();
  }

  #connect() {
    this.#opening ??= this.#open().catch((error) => {
      this.#opening = undefined;
      throw error;
    });
    return this.#opening;
  }

  async #checkPairing() {
    await checkPairing();
    if (!isPaired()) this.#emit("access.changed", NO_ACCESS);
  }

  async #open() {
    const { url, allowSimulated } = settings();
    const ledger = await connect({
      scopes: [],
      url: `${url}?for=${encodeURIComponent(this.#origin)}`,
      allowSimulated,
      signal: this.#closed,
      onConsent: ({ url }) => {
        if (this.#asking) this.#consent = openConsent(url);
      },
    });
    try {
      const info = await ledger.bridge.info();
      const access = await accessOf(ledger);
      if (this.#closed.aborted) throw failure("disconnected");
      this.#adopt(ledger);
      this.#setAccess(access);
      this.#emit("bridge.connected", info);
      return ledger;
    } catch (error) {
      ledger.close();
      throw error;
    }
  }

  /** @param {Ledger} ledger */
  #adopt(ledger) {
    this.#ledger = ledger;
    ledger.on("device.attached", (device) => this.#emit("device.attached", device));
    ledger.on("device.detached", (device) => this.#emit("device.detached", device));
    ledger.on("access.changed", (access) => {
      this.#setAccess(access);
      this.#emit("access.changed", access);
    });
    ledger.on("bridge.disconnected", () => {
      // Left to itself the client would dial again, without a look at the pairing.
      ledger.close();
      this.#ledger = this.#opening = undefined;
      this.#hold(NO_ACCESS);
      if (this.#closed.aborted) return;
      this.#emit("bridge.disconnected", {});
      // Unpairing closes the socket as a stopped bridge does, but the page should then drop its accounts.
      this.#checkPairing().catch(() => {});
    });
  }

  /** @param {Access} access */
  #setAccess(access) {
    this.#hold(access);
    write(`known ${this.#origin}`, hasAny(access) || undefined);
  }

  /** A page that has been refused or revoked does not keep the background awake. @param {Access} access */
  #hold(access) {
    this.access = access;
    const release = this.#release;
    this.#release = hasAny(access) ? stayAwake() : undefined;
    release?.();
  }

  /** @type {(type: string, detail: object) => void} */
  #emit(type, detail) {
    this.events.dispatchEvent(new CustomEvent(type, { detail }));
  }
}

/** @param {Access} access */
const hasAny = ({ scopes, accounts }) => scopes.length + accounts.length > 0;

/** @type {(ledger: Ledger) => Promise<Access>} */
async function accessOf(ledger) {
  const lists = Promise.all(CHAINS.map((chain) => ledger.call("account.list", { chain })));
  const [{ scopes }, chosen] = await Promise.all([ledger.bridge.info(), lists]);
  return { scopes, accounts: chosen.flatMap(({ accounts }) => accounts) };
}
