import { Connection } from "./connection.js";
import { failure } from "./error.js";
import { Store } from "./storage.js";
import { TonConnectError, codes } from "./tonconnect-error.js";

/** @import { TonConnectOptions } from "./tonconnect.js" */
/** @import { Account, Source, TonAccount, TonProof, TonWallet } from "./types.js" */

/**
 * @typedef {object} Extras
 * @property {TonWallet} [choice] The wallet that the user chose. Without one, it is that of the page's options.
 * @property {import("./session.js").BridgeAddress} [bridge]
 */
/** @typedef {TonAccount & Extras} Connected */

/** The account that TON Connect is connected to. It is stored, since a restore has no time to ask a device. */
export class ConnectedAccount {
  /** @type {Connected | undefined} */
  #account;
  #connection;
  #wallet;
  #store;
  #entry;
  #onRevoked;

  /**
   * @param {Source} source
   * @param {TonConnectOptions} options
   * @param {() => void} onRevoked
   */
  constructor(source, options, onRevoked) {
    const { key = "apdubridge", path, testnet, masterchain, wallet, subwalletId } = options;
    this.#connection = new Connection(source, "ton", { ...options, onRights: this.#follow.bind(this) });
    this.#wallet = { path, testnet, masterchain, wallet, subwalletId };
    this.#store = new Store(options.storage);
    // Each choice of wallet has its own entry, so that none restores another's address.
    this.#entry = `${key}:ton:${JSON.stringify([path, testnet, masterchain, wallet, subwalletId])}`;
    this.#onRevoked = onRevoked;
  }

  /** Gives the account with its network, or fails if there is none. */
  get() {
    const account = this.#load();
    if (!account) {
      throw new TonConnectError(codes.unknownApp, "The Ledger is not connected to this site. Connect it first.");
    }
    return { ...account, network: networkOf(account.choice ?? this.#wallet) };
  }

  /**
   * @param {string | undefined} network the one that the dapp asks for
   * @param {{ payload: string }} [signIn]
   * @returns {Promise<TonProof | undefined>}
   */
  async connect(network, signIn) {
    const choice = await this.#request(network);
    const wallet = choice ? walletOf(choice) : this.#wallet;
    const { proof, address, rawAddress, publicKey, stateInit } = signIn
      ? await this.#connection.call("ton.signProof", { ...wallet, payload: signIn.payload })
      : (choice ?? (await this.#connection.call("ton.getAddress", wallet)));
    const bridge = this.#connection.address;
    this.#set({ address, rawAddress, publicKey, stateInit, choice: choice && wallet, bridge });
    return proof;
  }

  /** Drops the account if the site was revoked while the page was closed. */
  async restore() {
    if (this.#load()) await this.#connection.restore();
  }

  async disconnect() {
    const wasChosen = this.#load()?.choice;
    this.#set(undefined);
    if (wasChosen) await this.#connection.forget();
  }

  /** Has the connection ready. After a reload that may need the user's click, which does not outlast a queue. */
  async prepare() {
    await this.#connection.open().catch(rethrowRefusal);
  }

  /**
   * Fails unless the Ledger that is plugged in has that account.
   * @param {Connected} account
   */
  async checkDevice(account) {
    const { rawAddress } = await this.#call("ton.getAddress", { ...(account.choice ?? this.#wallet) });
    if (rawAddress !== account.rawAddress) throw failure("wrong-account");
  }

  /**
   * @param {Connected} account
   * @param {object} transfer
   * @returns {Promise<string>} the external message
   */
  async signTransfer({ choice, publicKey }, transfer) {
    const params = { ...(choice ?? this.#wallet), ...transfer };
    return (await this.#call("ton.signTransfer", params, { publicKey })).message;
  }

  /** @type {Connection["call"]} */
  async #call(method, params, expected) {
    try {
      return await this.#connection.call(method, params, expected);
    } catch (/** @type {any} */ error) {
      if (error?.kind === "not-permitted") this.#revoke();
      throw error;
    }
  }

  /**
   * Gets the right to a wallet on that network, and gives it if the user chose it.
   * @param {string | undefined} network
   */
  async #request(network) {
    const accounts = await this.#connection
      .request({
        ownPaths: this.#wallet.path !== undefined,
        change: ([present]) => Boolean(this.#findMismatch(present, network)),
      })
      .catch(rethrowRefusal);
    const choice = accounts?.[0];
    const mismatch = choice && this.#findMismatch(choice, network);
    if (mismatch) {
      throw new TonConnectError(
        codes.badRequest,
        `The chosen account's ${mismatch} is not the one that this site needs. Connect again, and choose another.`,
      );
    }
    const own = networkOf(choice ?? this.#wallet);
    if ((network ?? own) !== own) {
      throw new TonConnectError(
        codes.badRequest,
        `The wallet is on network ${own}. Set its testnet option to match the request.`,
      );
    }
    return choice;
  }

  /**
   * Names what keeps a chosen account from being the wallet that the page asks for.
   * @param {Account} choice
   * @param {string | undefined} network
   */
  #findMismatch(choice, network) {
    const { testnet, masterchain, wallet, subwalletId } = this.#wallet;
    const own = networkOf(choice);
    if ((network ?? own) !== own || (testnet !== undefined && networkOf({ testnet }) !== own)) return "network";
    if (masterchain) return "workchain";
    if (wallet !== undefined && wallet !== choice.wallet) return "wallet version";
    if (subwalletId !== undefined && subwalletId !== choice.subwalletId) return "subwallet";
  }

  /** @param {import("./rights.js").Rights} rights */
  #follow({ scope, accounts }) {
    const account = this.#account;
    if (account && !scope && !accounts.some(({ rawAddress }) => rawAddress === account.rawAddress)) this.#revoke();
  }

  #revoke() {
    if (!this.#account) return;
    this.#set(undefined);
    this.#onRevoked();
  }

  #load() {
    if (this.#account) return this.#account;
    const saved = this.#store.get(this.#entry);
    if ([saved?.rawAddress, saved?.publicKey, saved?.stateInit].every((field) => typeof field === "string")) {
      this.#account = saved;
      this.#connection.address ??= saved.bridge;
    }
    return this.#account;
  }

  /** @param {Connected | undefined} account */
  #set(account) {
    this.#account = account;
    this.#store.set(this.#entry, account);
  }
}

export const TESTNET = "-3";
const MAINNET = "-239";

/** @param {{ testnet?: boolean }} wallet */
const networkOf = ({ testnet }) => (testnet ? TESTNET : MAINNET);

/**
 * @param {Account} account
 * @returns {TonWallet}
 */
const walletOf = ({ path, wallet, subwalletId, testnet }) => ({ path, wallet, subwalletId, testnet });

/**
 * A no on the consent page is the user's, like one on the Ledger.
 * @param {any} error
 * @returns {never}
 */
function rethrowRefusal(error) {
  throw error?.kind === "not-permitted" ? new TonConnectError(codes.declined, error.message) : error;
}
