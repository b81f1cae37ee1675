import { Accounts } from "./ethereum-accounts.js";
import { Chain } from "./ethereum-chain.js";
import { ProviderError, codes, toProviderError } from "./ethereum-error.js";
import { personalSign, signTypedData, signTypedDataV3 } from "./ethereum-messages.js";
import { getPermissions, requestPermissions, revokePermissions } from "./ethereum-permissions.js";
import { sendTransaction, signTransaction } from "./ethereum-transactions.js";
import { Store } from "./storage.js";

export { announceProvider } from "./ethereum-announce.js";
export { ProviderError };

/** @import { AdapterOptions, Hex, Source } from "./types.js" */

/** @typedef {{ method: string, params?: any }} RequestArguments */

/**
 * @typedef {object} EthereumProvider as EIP-1193 has it
 * @property {(request: RequestArguments) => Promise<any>} request
 * @property {(event: string, listener: (value: any) => void) => EthereumProvider} on
 * @property {(event: string, listener: (value: any) => void) => EthereumProvider} removeListener
 */

/** @typedef {readonly (number | bigint)[]} ChainIds */

/**
 * @typedef {object} OwnOptions
 * @property {readonly string[]} [paths] One for each account; they need the scope `ethereum`. Default: the accounts
 *   that the user chooses, or with that scope 44'/60'/0'/0/0.
 * @property {ChainIds | (() => ChainIds)} [chainIds] The chains to switch among, starting on the first. Default: any,
 *   starting on 1.
 * @property {(request: any, chainId: number) => Promise<any>} [rpc] Passes `{method, params}` to a node of that chain,
 *   for reads and sending.
 * @property {(proposal: any, chainId: number) => boolean | Promise<boolean>} [addChain] Decides on
 *   wallet_addEthereumChain for a chain outside `chainIds`. True means that `rpc` now serves it.
 * @property {import("./clear-signing.js").ClearSigning} [clearSigning] Makes the Ledger show tokens and permits.
 * @property {(transaction: any) => readonly Hex[] | Promise<readonly Hex[]>} [descriptors] Gives a transaction token
 *   descriptors of your own.
 * @property {string} [origin] The site that permissions name as their invoker. Default: the page's.
 */

/** @typedef {OwnOptions & AdapterOptions} EthereumOptions */

/**
 * An EIP-1193 provider for viem, ethers, wagmi and the like. The user chooses its accounts, unless the connection has
 * the scope `ethereum` or the options have `paths`. It signs by itself; reads and eth_sendTransaction need `rpc`, as
 * the bridge never uses the network.
 *
 * @example
 * import { connect } from "apdubridge";
 * import { announceProvider, ethereumProvider } from "apdubridge/ethereum";
 *
 * const provider = ethereumProvider(() => connect(), {
 *   chainIds: [1],
 *   rpc: (request) => publicClient.request(request),
 * });
 * announceProvider(provider); // wallet pickers now list it
 * const wallet = createWalletClient({ transport: custom(provider) }); // or new ethers.BrowserProvider(provider)
 *
 * @param {Source} source A connection, or a function that makes one when it is first needed.
 * @param {EthereumOptions} [options]
 * @returns {EthereumProvider}
 */
export function ethereumProvider(source, options = {}) {
  if (options.clearSigning && typeof options.clearSigning.forTransaction !== "function") {
    throw new TypeError('The option clearSigning takes the result of clearSigning(), from "apdubridge/clear-signing".');
  }
  /** @type {Map<string, Set<(value: any) => void>>} */
  const listeners = new Map();
  const wallet = createWallet(source, options, (event, value) => {
    // Apart, so that a listener that throws does not fail a request.
    for (const listener of listeners.get(event) ?? []) queueMicrotask(() => listener(value));
  });

  /** @type {EthereumProvider} */
  const provider = {
    async request(request) {
      try {
        return await answer(wallet, request);
      } catch (error) {
        throw toProviderError(error);
      }
    },
    on(event, listener) {
      listeners.set(event, (listeners.get(event) ?? new Set()).add(listener));
      return provider;
    },
    removeListener(event, listener) {
      listeners.get(event)?.delete(listener);
      return provider;
    },
  };
  return provider;
}

/**
 * @typedef {object} Wallet What the provider's methods work on.
 * @property {Accounts} accounts
 * @property {Chain} chain
 * @property {EthereumOptions} options
 * @property {Store} sent The nonces that were sent lately.
 */

/**
 * @param {Source} source
 * @param {EthereumOptions} options
 * @param {(event: string, value: unknown) => void} emit
 * @returns {Wallet}
 */
function createWallet(source, options, emit) {
  const chain = new Chain(options, (id) => emit("chainChanged", id));
  const accounts = new Accounts(source, options, {
    onChange: (addresses) => emit("accountsChanged", addresses),
    onOpen(ledger) {
      ledger.on("bridge.connected", () => emit("connect", { chainId: chain.id }));
      ledger.on("bridge.disconnected", () => {
        emit("disconnect", new ProviderError(codes.disconnected, "The connection to apdubridge was closed."));
      });
      emit("connect", { chainId: chain.id });
    },
  });
  return { accounts, chain, options, sent: new Store(options.sharedStorage ?? options.storage) };
}

/** @type {Record<string, (wallet: Wallet, params: any[]) => unknown>} */
const methods = {
  eth_requestAccounts: ({ accounts }) => accounts.request({ change: false }),
  eth_accounts: ({ accounts }) => accounts.list(),
  wallet_getPermissions: getPermissions,
  wallet_requestPermissions: requestPermissions,
  wallet_revokePermissions: revokePermissions,
  eth_chainId: ({ chain }) => chain.id,
  net_version: ({ chain }) => String(BigInt(chain.id)),
  wallet_switchEthereumChain({ chain }, [wanted]) {
    chain.switchTo(wanted?.chainId);
    return null;
  },
  async wallet_addEthereumChain({ chain }, [proposal]) {
    await chain.add(proposal);
    return null;
  },
  personal_sign: personalSign,
  eth_signTypedData: signTypedData,
  eth_signTypedData_v3: signTypedDataV3,
  eth_signTypedData_v4: signTypedData,
  eth_signTransaction: signTransaction,
  eth_sendTransaction: sendTransaction,
};

/** viem tries these beside eth_sendTransaction, and goes back to that only on "method not found". */
const otherWaysToSend = ["wallet_sendCalls", "wallet_sendTransaction"];

/**
 * @param {Wallet} wallet
 * @param {RequestArguments} request
 */
function answer(wallet, request) {
  const { method, params } = request ?? {};
  if (typeof method !== "string") throw new ProviderError(codes.invalidRequest, "A request needs a method.");
  if (Object.hasOwn(methods, method)) return methods[method](wallet, Array.isArray(params) ? params : []);
  // A node may hold keys of its own, and must not answer in the wallet's name.
  if (/^(wallet_|personal_|eth_sign|eth_coinbase|eth_decrypt|eth_getEncryption)/.test(method)) {
    const code = otherWaysToSend.includes(method) ? codes.methodNotFound : codes.unsupported;
    throw new ProviderError(code, `apdubridge does not offer ${method}.`);
  }
  return wallet.chain.node()(method, params);
}
