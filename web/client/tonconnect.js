import { describeWallet } from "./tonconnect-info.js";
import { protocol } from "./tonconnect-protocol.js";

/** @import { AdapterOptions, Source, TonWallet } from "./types.js" */
/** @typedef {import("./tonconnect-info.js").Features} Features */
/** @typedef {import("./tonconnect-info.js").Platforms} Platforms */

/**
 * @typedef {object} OwnOptions
 * @property {(rawAddress: string, network: { testnet: boolean }) => number | Promise<number>} [getSeqno] The wallet's
 *   seqno, or 0 if it is not deployed yet.
 * @property {(message: string, network: { testnet: boolean }) => unknown} [broadcast] Sends an external message, a bag
 *   of cells in base64, to the network.
 * @property {string} [key] The wallet's name in `window`. Default: apdubridge.
 * @property {string} [name] Its name in wallet pickers.
 */

/** @typedef {OwnOptions & AdapterOptions & TonWallet} TonConnectOptions */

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
 * Puts a TON Connect wallet into the page. Call it before TON Connect starts. The user chooses the account, unless the
 * connection has the scope `ton` or the options have a `path`. It signs in by itself; sendTransaction (one message)
 * needs `getSeqno` and `broadcast`, as the bridge never uses the network.
 *
 * @example
 * import { TonConnectUI } from "@tonconnect/ui";
 * import { connect } from "apdubridge";
 * import { injectTonWallet } from "apdubridge/tonconnect";
 *
 * const wallet = injectTonWallet(() => connect());
 * const ui = new TonConnectUI({ manifestUrl, walletsListConfiguration: { includeWallets: [wallet] } });
 * // With the bare SDK: connector.connect(wallet, { request: { tonProof: nonce } });
 *
 * @param {Source} source A connection, or a function that makes one when the user picks this wallet.
 * @param {TonConnectOptions} [options]
 * @returns {WalletEntry}
 */
export function injectTonWallet(source, options = {}) {
  const { walletInfo, listEntry } = describe(options);
  const { name, app_name: key, image: imageUrl, about_url: aboutUrl, platforms, features } = walletInfo;
  Object.assign(globalThis.window ?? globalThis, { [key]: { tonconnect: tonWallet(source, options) } });
  return { name, appName: key, imageUrl, aboutUrl, platforms, features, jsBridgeKey: key, listEntry };
}

/**
 * Returns the object that injectTonWallet puts at `window[key].tonconnect`, and touches no global.
 * @param {Source} source
 * @param {TonConnectOptions} [options]
 */
export function tonWallet(source, options = {}) {
  if (Boolean(options.getSeqno) !== Boolean(options.broadcast)) {
    throw new TypeError("To send transactions, the wallet needs both getSeqno and broadcast.");
  }
  const { deviceInfo, walletInfo } = describe(options);
  const functions = protocol(source, options, deviceInfo);
  return { deviceInfo, walletInfo, protocolVersion: 2, isWalletBrowser: false, ...functions };
}

/** @param {TonConnectOptions} options */
const describe = ({ key, name, broadcast }) => describeWallet({ key, name, canSend: Boolean(broadcast) });
