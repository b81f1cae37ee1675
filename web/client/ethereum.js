import { Accounts } from "./ethereum-accounts.js";
import { Chain } from "./ethereum-chain.js";
import { ProviderError, codes, toProviderError } from "./ethereum-error.js";
import { personalSign, signTypedData } from "./ethereum-messages.js";
import { sendTransaction, signTransaction } from "./ethereum-transactions.js";

export { announceProvider } from "./ethereum-announce.js";

/** @import { CallOptions, Hex, Ledger, OnDevice } from "./types.js" */

/** @typedef {{ method: string, params?: any }} RequestArguments */

/**
 * @typedef {object} EthereumProvider as EIP-1193 has it
 * @property {(request: RequestArguments) => Promise<any>} request
 * @property {(event: string, listener: (value: any) => void) => EthereumProvider} on
 * @property {(event: string, listener: (value: any) => void) => EthereumProvider} removeListener
 */

/**
 * @typedef {object} EthereumOptions
 * @property {readonly string[]} [paths] One for each account. Default: 44'/60'/0'/0/0.
 * @property {readonly (number | bigint)[]} [chainIds] The chains to switch among, starting on the first. Default: any,
 *   starting on 1.
 * @property {(request: any, chainId: number) => Promise<any>} [rpc] Passes `{method, params}` to a node of that chain,
 *   for reads and sending.
 * @property {(transaction: any) => readonly Hex[] | Promise<readonly Hex[]>} [descriptors] Finds a transaction's token
 *   descriptors.
 */

/**
 * An EIP-1193 provider for viem, ethers, wagmi and the like. It needs the scope `ethereum`.
 * It signs by itself; reads and eth_sendTransaction need `rpc`, as the bridge never uses the network.
 *
 * @example
 * import { connect } from "apdubridge";
 * import { announceProvider, ethereumProvider } from "apdubridge/ethereum";
 *
 * const provider = ethereumProvider(() => connect({ scopes: ["ethereum"] }), {
 *   chainIds: [1],
 *   rpc: (request) => publicClient.request(request),
 * });
 * announceProvider(provider); // wallet pickers now list it
 * const wallet = createWalletClient({ transport: custom(provider) }); // or new ethers.BrowserProvider(provider)
 *
 * @param {Ledger | (() => Promise<Ledger>)} source A connection, or a function that makes one at eth_requestAccounts.
 * @param {EthereumOptions & OnDevice & Pick<CallOptions, "onProgress">} [options]
 * @returns {EthereumProvider}
 */
export function ethereumProvider(source, options = {}) {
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
 * @property {Promise<unknown>} sending Settles when the last transaction has been sent.
 */

/**
 * @param {Ledger | (() => Promise<Ledger>)} source
 * @param {EthereumOptions & OnDevice & Pick<CallOptions, "onProgress">} options
 * @param {(event: string, value: unknown) => void} emit
 * @returns {Wallet}
 */
function createWallet(source, options, emit) {
  const { paths = ["44'/60'/0'/0/0"] } = options;
  const chain = new Chain(options, (id) => emit("chainChanged", id));
  const accounts = new Accounts(
    source,
    { ...options, paths },
    {
      onConnect: () => emit("connect", { chainId: chain.id }),
      onDisconnect: () =>
        emit("disconnect", new ProviderError(codes.disconnected, "The connection to apdubridge was closed.")),
      onChange: (addresses) => emit("accountsChanged", addresses),
    },
  );
  return { accounts, chain, options, sending: Promise.resolve() };
}

/** @type {Record<string, (wallet: Wallet, params: any[]) => unknown>} */
const methods = {
  eth_requestAccounts: ({ accounts }) => accounts.request(),
  eth_accounts: ({ accounts }) => [...accounts.addresses],
  wallet_revokePermissions({ accounts }) {
    accounts.forget();
    return null;
  },
  eth_chainId: ({ chain }) => chain.id,
  net_version: ({ chain }) => String(BigInt(chain.id)),
  wallet_switchEthereumChain({ chain }, [wanted]) {
    chain.switchTo(wanted?.chainId);
    return null;
  },
  personal_sign: personalSign,
  eth_signTypedData_v3: signTypedData,
  eth_signTypedData_v4: signTypedData,
  eth_signTransaction: signTransaction,
  eth_sendTransaction: sendTransaction,
};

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
    throw new ProviderError(codes.unsupported, `apdubridge does not offer ${method}.`);
  }
  return wallet.chain.node()(method, params);
}
