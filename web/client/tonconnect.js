import { ICON } from "./icon.js";
import { TonConnectError, codes } from "./tonconnect-error.js";
import { protocol } from "./tonconnect-protocol.js";
import { transferSender } from "./tonconnect-send.js";

/** @import { CallOptions, Ledger, TonAccount, TonWallet } from "./types.js" */

/**
 * @typedef {object} TonConnectOptions
 * @property {(rawAddress: string) => number | Promise<number>} [getSeqno] The wallet's seqno, or 0 if it is not
 *   deployed yet.
 * @property {(message: string) => unknown} [broadcast] Sends an external message, a bag of cells in base64, to the
 *   network.
 * @property {Pick<Storage, "getItem" | "setItem" | "removeItem">} [storage] Keeps the connected address. Default:
 *   localStorage.
 * @property {string} [key] The wallet's name in `window`. Default: apdubridge.
 * @property {string} [name] Its name in wallet pickers.
 */

/** @typedef {("chrome" | "firefox" | "safari" | "linux" | "macos" | "windows")[]} Platforms */
/** @typedef {("SendTransaction" | { name: "SendTransaction", maxMessages: number })[]} Features */

/**
 * @typedef {object} WalletEntry For `includeWallets` of the UI package, and for the SDK's `connect`.
 * @property {string} name
 * @property {string} appName
 * @property {string} imageUrl
 * @property {string} aboutUrl
 * @property {Platforms} platforms
 * @property {Features} features
 * @property {string} jsBridgeKey
 * @property {object} listEntry The same, for the JSON list at a `walletsListSource` of your own.
 */

/**
 * Puts a TON Connect wallet into the page. Call it before TON Connect starts. It needs the scope `ton`.
 * It signs in by itself; sendTransaction (one message) needs `getSeqno` and `broadcast`, as the bridge never uses the
 * network.
 *
 * @example
 * import { TonConnectUI } from "@tonconnect/ui";
 * import { connect } from "apdubridge";
 * import { injectTonWallet } from "apdubridge/tonconnect";
 *
 * const wallet = injectTonWallet(() => connect({ scopes: ["ton"] }));
 * const ui = new TonConnectUI({ manifestUrl, walletsListConfiguration: { includeWallets: [wallet] } });
 * // With the bare SDK: connector.connect(wallet, { request: { tonProof: nonce } });
 *
 * @param {Ledger | (() => Promise<Ledger>)} source A connection, or a function that makes one when the user picks this
 *   wallet.
 * @param {TonConnectOptions & TonWallet & Pick<CallOptions, "onProgress">} [options]
 * @returns {WalletEntry}
 */
export function injectTonWallet(
  source,
  { key = "apdubridge", name = "Ledger", getSeqno, broadcast, storage, onProgress, ...params } = {},
) {
  if (!getSeqno !== !broadcast) {
    throw new TypeError("To send transactions, the wallet needs both getSeqno and broadcast.");
  }
  /** @type {Platforms} */
  const platforms = ["chrome", "firefox", "safari", "linux", "macos", "windows"];
  /** @type {Features} */
  const features = broadcast ? ["SendTransaction", { name: "SendTransaction", maxMessages: 1 }] : [];
  const aboutUrl = "http://127.0.0.1:11415/";
  const walletInfo = { name, app_name: key, image: ICON, about_url: aboutUrl, platforms, features };
  const deviceInfo = { platform: "browser", appName: key, appVersion: "1", maxProtocolVersion: 2, features };

  const call = caller(source, params, onProgress);
  const network = params.testnet ? "-3" : "-239";
  const send = getSeqno && broadcast && transferSender(call, network, getSeqno, broadcast);
  const session = protocol(call, send, memory(storage, key, params), network, deviceInfo);
  /** @type {any} */ (globalThis.window ?? globalThis)[key] = {
    tonconnect: { deviceInfo, walletInfo, protocolVersion: 2, isWalletBrowser: false, ...session },
  };
  const listEntry = { ...walletInfo, bridge: [{ type: "js", key }] };
  return { name, appName: key, imageUrl: ICON, aboutUrl, platforms, features, jsBridgeKey: key, listEntry };
}

/**
 * @param {Ledger | (() => Promise<Ledger>)} source
 * @param {TonWallet} wallet
 * @param {CallOptions["onProgress"]} onProgress
 * @returns {import("./tonconnect-protocol.js").Call}
 */
function caller(source, wallet, onProgress) {
  /** @type {Promise<Ledger> | undefined} */
  let opening;
  const open = async () => (typeof source === "function" ? source() : source);
  return async (method, params) => {
    const ledger = await (opening ??= open()).catch((error) => {
      opening = undefined;
      throw error?.kind === "not-permitted" ? new TonConnectError(codes.declined, error.message) : error;
    });
    return ledger.call(method, { ...wallet, ...params }, { onProgress }).catch((error) => {
      // The site was revoked, and only a new connection asks the user again.
      if (error.kind === "not-permitted" && typeof source === "function") {
        opening = undefined;
        ledger.close();
      }
      throw error;
    });
  };
}

/**
 * Keeps the connected account, since TON Connect gives a restore no time to ask a device.
 * @param {TonConnectOptions["storage"]} storage
 * @param {string} key
 * @param {TonWallet} params
 */
function memory(storage, key, { path, testnet, masterchain, wallet, subwalletId }) {
  // Each choice of wallet has its own entry, so that none restores another's address.
  const entry = `${key}:ton:${JSON.stringify([path, testnet, masterchain, wallet, subwalletId])}`;
  /** @type {TonAccount | undefined} */
  let account;
  /** @param {(store: NonNullable<typeof storage>) => any} use */
  function stored(use) {
    try {
      return use(storage ?? localStorage);
    } catch {
      // Storage is barred, full or garbled: the connection then lasts as long as the page.
    }
  }
  return {
    get() {
      account ??= stored((store) => JSON.parse(store.getItem(entry) ?? "null"));
      return [account?.rawAddress, account?.publicKey, account?.stateInit].every((field) => typeof field === "string")
        ? account
        : undefined;
    },
    /** @param {TonAccount} [next] */
    set(next) {
      account = next;
      stored((store) => (next ? store.setItem(entry, JSON.stringify(next)) : store.removeItem(entry)));
    },
  };
}
