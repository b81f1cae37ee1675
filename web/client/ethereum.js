import { ProviderError, codes, quantity, toProviderError } from "./ethereum-error.js";
import { completeTransaction } from "./ethereum-node.js";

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
 * @property {readonly (number | bigint)[]} [chainIds] The chains to switch among, starting on the first. Default: any, starting on 1.
 * @property {(request: any, chainId: number) => Promise<any>} [rpc] Passes `{method, params}` to a node of that chain, for reads and sending.
 * @property {(transaction: any) => readonly Hex[] | Promise<readonly Hex[]>} [descriptors] Finds a transaction's token descriptors.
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
export function ethereumProvider(
  source,
  { paths = ["44'/60'/0'/0/0"], chainIds, rpc, descriptors, device, waitMs, onProgress } = {},
) {
  const chains = chainIds?.map((id) => quantity(id, "chainIds"));
  let chainId = chains?.[0] ?? "0x1";
  /** @type {Ledger} */
  let ledger;
  /** @type {string[]} the address at each of paths, or none until the page has asked */
  let accounts = [];
  /** @type {Promise<string[]> | undefined} */
  let opening;
  /** @type {Promise<unknown>} */
  let sending = Promise.resolve();
  /** @type {Map<string, Set<(value: any) => void>>} */
  const listeners = new Map();
  /** @type {(event: string, value: unknown) => void} A listener that throws must not fail a request. */
  const emit = (event, value) => listeners.get(event)?.forEach((listener) => queueMicrotask(() => listener(value)));

  async function connect() {
    ledger = await (typeof source === "function" ? source() : source);
    ledger.on("bridge.connected", () => emit("connect", { chainId }));
    ledger.on("bridge.disconnected", () =>
      emit("disconnect", new ProviderError(codes.disconnected, "The connection to apdubridge was closed.")),
    );
    emit("connect", { chainId });
  }

  async function readAccounts() {
    try {
      if (!ledger) await connect();
      else await ledger.access.request({ scopes: ["ethereum"] }); // asks the user again after a revocation
    } catch (error) {
      throw toProviderError(error, { "not-permitted": codes.rejected });
    }
    const found = [];
    for (const path of paths)
      found.push((await ledger.ethereum.getAddress({ path, device, waitMs }, { onProgress })).address);
    setAccounts(found);
    return [...found];
  }

  /** @param {string[]} next */
  function setAccounts(next) {
    if (String(next) !== String(accounts)) emit("accountsChanged", [...next]);
    accounts = next;
  }

  /** @param {unknown} address */
  function pathOf(address) {
    const path = paths[accounts.findIndex((account) => sameAddress(account, address))];
    if (path === undefined)
      throw new ProviderError(
        codes.unauthorized,
        "The address is not a connected account. Call eth_requestAccounts, and use one of its addresses.",
      );
    return path;
  }

  /** @type {(method: string, address: unknown, params: object) => Promise<any>} */
  async function sign(method, address, params) {
    const path = pathOf(address);
    const result = /** @type {any} */ (await ledger.call(method, { ...params, path, device, waitMs }, { onProgress }));
    if (sameAddress(result.from, address)) return result;
    setAccounts([]);
    throw new ProviderError(
      codes.unauthorized,
      "This Ledger is not the one that was connected. Plug that one in, or connect again.",
    );
  }

  /** @type {(stated: unknown, field: string) => void} */
  function checkChain(stated, field) {
    if (stated != null && quantity(stated, field) !== chainId) {
      throw new ProviderError(
        codes.invalidParams,
        `The field ${field} is ${stated}, but the wallet is on chain ${BigInt(chainId)}. Switch chains first.`,
      );
    }
  }

  /** @param {any[]} params */
  async function signTypedData([address, typedData]) {
    // Text goes to the bridge as it came, since JSON.parse rounds large numbers.
    checkChain((typeof typedData === "string" ? parseJSON(typedData) : typedData)?.domain?.chainId, "domain.chainId");
    return (await sign("ethereum.signTypedData", address, { typedData })).signature;
  }

  /** Ties a transaction to the present chain, which a switch in mid-request must not change. @param {any} given */
  function pin(given) {
    if (typeof given !== "object" || !given)
      throw new ProviderError(codes.invalidParams, "The first parameter must be a transaction object.");
    checkChain(given.chainId, "chainId");
    const transaction = { ...given, from: given.from ?? accounts[0], chainId };
    pathOf(transaction.from);
    return transaction;
  }

  /** @param {any} pinned */
  async function signTransaction(pinned) {
    const transaction = rpc ? await completeTransaction(pinned, nodeOf(pinned.chainId)) : pinned;
    return (
      await sign("ethereum.signTransaction", transaction.from, {
        transaction,
        descriptors: await descriptors?.(transaction),
      })
    ).raw;
  }

  /** @param {any[]} params */
  function sendTransaction([given]) {
    const [transaction, node] = [pin(given), nodeOf(chainId)];
    // One at a time, or two would get the same nonce.
    const sent = sending.then(async () => node("eth_sendRawTransaction", [await signTransaction(transaction)]));
    sending = sent.catch(() => {});
    return sent;
  }

  /** @type {(chain: string) => (method: string, params?: unknown) => Promise<any>} */
  function nodeOf(chain) {
    if (!rpc)
      throw new ProviderError(codes.unsupported, "This request needs a node. Give ethereumProvider an rpc function.");
    return (method, params) => rpc({ method, params }, Number(chain));
  }

  /** @param {any[]} params */
  function switchChain([wanted]) {
    const next = quantity(wanted?.chainId, "chainId");
    if (next === "0x0" || (chains && !chains.includes(next)))
      throw new ProviderError(codes.unknownChain, `The chain ${BigInt(next)} is not among this wallet's chainIds.`);
    if (next !== chainId) emit("chainChanged", (chainId = next));
    return null;
  }

  /** @type {Record<string, (params: any[]) => unknown>} */
  const methods = {
    eth_requestAccounts: () => (opening ??= readAccounts().finally(() => (opening = undefined))),
    eth_accounts: () => [...accounts],
    wallet_revokePermissions: () => (setAccounts([]), null),
    eth_chainId: () => chainId,
    net_version: () => String(BigInt(chainId)),
    wallet_switchEthereumChain: switchChain,
    // As in other wallets, what is not hex is text.
    personal_sign: async ([data, address]) =>
      (await sign("ethereum.signMessage", address, /^0x[\da-f]*$/i.test(data) ? { bytes: data } : { text: data }))
        .signature,
    eth_signTypedData_v3: signTypedData,
    eth_signTypedData_v4: signTypedData,
    eth_signTransaction: ([given]) => signTransaction(pin(given)),
    eth_sendTransaction: sendTransaction,
  };

  /** @param {RequestArguments} request */
  async function answer(request) {
    const { method, params } = request ?? {};
    if (typeof method !== "string") throw new ProviderError(codes.invalidRequest, "A request needs a method.");
    if (Object.hasOwn(methods, method)) return methods[method](Array.isArray(params) ? params : []);
    // A node may hold keys of its own, and must not answer in the wallet's name.
    if (/^(wallet_|personal_|eth_sign|eth_coinbase|eth_decrypt|eth_getEncryption)/.test(method)) {
      throw new ProviderError(codes.unsupported, `apdubridge does not offer ${method}.`);
    }
    return nodeOf(chainId)(method, params);
  }

  /** @type {EthereumProvider} */
  const provider = {
    request: (request) => answer(request).catch((error) => Promise.reject(toProviderError(error))),
    on: (event, listener) => (listeners.set(event, (listeners.get(event) ?? new Set()).add(listener)), provider),
    removeListener: (event, listener) => (listeners.get(event)?.delete(listener), provider),
  };
  return provider;
}

/** @type {(a: string, b: unknown) => boolean} */
const sameAddress = (a, b) => a.toLowerCase() === String(b).toLowerCase();

/** The bridge says what is wrong with text that is not JSON. @param {string} text */
function parseJSON(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
