// What the extension decides before the client's provider gets a request: which chains there are, and who may reach a node.
import { BridgeError } from "../../../client/error.js";
import { ProviderError, codes } from "../../../client/ethereum-error.js";
import { NodeError } from "../node.js";
import { ethereumNode } from "./node.js";
import { addChain, chainIdOf } from "./proposal.js";
import { reads } from "./reads.js";

/** @import { EthereumProvider, RequestArguments } from "../../../client/ethereum.js" */
/** @import { Site } from "../../types.js" */

/** @typedef {{ site: Site, provider: EthereumProvider, accounts: import("./accounts.js").SiteAccounts }} Wallet */
/** @typedef {(wallet: Wallet, request: RequestArguments) => unknown} Method */

/** What the provider answers or refuses by itself. It would pass anything else to the node. */
const PROVIDERS_OWN = /^(wallet_|personal_|eth_sign|eth_chainId$|net_version$)/;

/** @param {number} chainId */
export const toHex = (chainId) => `0x${chainId.toString(16)}`;

/** @type {(site: Site, chainId: number) => ReturnType<typeof ethereumNode>} */
export function nodeOf(site, chainId) {
  const url = site.chains.nodeOf(chainId);
  if (url) return ethereumNode(chainId, url);
  throw new NodeError("down", `There is no node for chain ${chainId}.`, "Add one in the extension's settings.");
}

/** @type {Record<string, Method>} */
const methods = {
  eth_accounts: listAccounts,
  eth_requestAccounts: ({ accounts }, request) => accounts.request(request),
  wallet_requestPermissions: ({ accounts }, request) => accounts.request(request),
  wallet_revokePermissions: ({ accounts }, request) => accounts.revoke(request),
  wallet_getPermissions: getPermissions,
  wallet_switchEthereumChain: switchChain,
  wallet_addEthereumChain: addAndSwitchChain,
  personal_sign: signMessage,
  eth_signTypedData: signMessage,
  eth_signTypedData_v3: signMessage,
  eth_signTypedData_v4: signMessage,
  eth_signTransaction: signTransaction,
  eth_sendTransaction: signTransaction,
};

/** @type {Method} */
export function answer(wallet, request) {
  const method = request?.method;
  if (typeof method !== "string") throw new ProviderError(codes.invalidRequest, "A request needs a method.");
  if (Object.hasOwn(methods, method)) return methods[method](wallet, request);
  if (PROVIDERS_OWN.test(method)) return wallet.provider.request(request);
  if (reads.has(method)) return read(wallet, request);
  // At these very words ethers goes on without filters.
  throw new ProviderError(codes.unsupported, `The method ${method.slice(0, 100)} does not exist in this wallet.`);
}

/** Dapps ask this at load, and expect no error from a wallet that is not ready. @param {Wallet} wallet */
function listAccounts({ accounts }) {
  return accounts.list().catch(() => []);
}

/** @type {Method} */
async function getPermissions(wallet, request) {
  return (await listAccounts(wallet)).length > 0 ? wallet.provider.request(request) : [];
}

/** @type {Method} */
function switchChain({ site }, { params }) {
  const chainId = chainIdOf(params?.[0]?.chainId);
  if (!site.chains.nodeOf(chainId)) {
    throw new ProviderError(codes.unknownChain, `There is no node for chain ${chainId}. Add the chain first.`);
  }
  site.chains.select(chainId);
  return null;
}

/** @type {Method} */
async function addAndSwitchChain({ site }, { params }) {
  site.chains.select(await addChain(site, params?.[0]));
  return null;
}

/** @type {Method} */
async function read(wallet, { method, params }) {
  const chainId = wallet.site.chains.current;
  await checkConnected(wallet);
  return nodeOf(wallet.site, chainId)(method, params);
}

/** @type {Method} */
async function signMessage(wallet, request) {
  await checkMaySign(wallet);
  return wallet.provider.request(request);
}

/** @type {Method} */
async function signTransaction(wallet, { method, params }) {
  const chainId = wallet.site.chains.current;
  await checkMaySign(wallet);
  const given = params?.[0];
  if (typeof given !== "object" || !given) return wallet.provider.request({ method, params });
  // Without a nonce the provider asks the node first. With one it may not, and a bad node would cost a signature.
  if (method === "eth_sendTransaction" && given.nonce != null) await nodeOf(wallet.site, chainId)("eth_chainId");
  // A switch meanwhile must not move the transaction to another chain.
  return wallet.provider.request({ method, params: [{ ...given, chainId: given.chainId ?? toHex(chainId) }] });
}

/** Unlike a read, a signature is awaited by the user, who must hear of a bridge that is out of reach. @param {Wallet} wallet */
async function checkMaySign(wallet) {
  try {
    await checkConnected(wallet);
  } catch (error) {
    if (error instanceof BridgeError) wallet.site.report(error);
    throw error;
  }
}

/** @param {Wallet} wallet */
async function checkConnected({ accounts }) {
  if ((await accounts.list()).length > 0) return;
  throw new ProviderError(codes.unauthorized, "The site is not connected. Call eth_requestAccounts from a click.");
}
