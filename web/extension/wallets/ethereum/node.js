// An Ethereum node, which is used only while it serves the chain that it stands for.
import { ProviderError } from "../../../client/ethereum-error.js";
import { NodeError, broadcastFailure, callNode } from "../node.js";

/** How long reads rely on a node's last word about its chain. Before a signature it is asked anew. */
const TRUST_MS = 60_000;
const INTERNAL_ERROR = -32603;
const TRANSACTION_REJECTED = -32003;

/** @type {Map<string, number>} when each "chain address" was last seen to match */
const checkedAt = new Map();

/**
 * @param {number} chainId
 * @param {string} url
 * @returns {(method: string, params?: unknown) => Promise<any>}
 */
export function ethereumNode(chainId, url) {
  const endpoint = { url, name: `The node for chain ${chainId}` };
  const key = `${chainId} ${url}`;

  /** @type {(method: string, params?: unknown) => Promise<any>} */
  async function call(method, params) {
    const { result, error } = await callNode(endpoint, method, params ?? []);
    if (!error) return result;
    // Libraries read the node's own code, and the revert data.
    const code = Number.isInteger(error.code) ? error.code : INTERNAL_ERROR;
    throw new ProviderError(code, String(error.message ?? error), error.data);
  }

  /** @param {unknown} params */
  async function broadcast(params) {
    try {
      return await call("eth_sendRawTransaction", params);
    } catch (error) {
      // At some of a node's codes a library sends the whole request again, and the Ledger would be asked a second time.
      if (error instanceof ProviderError) throw new ProviderError(TRANSACTION_REJECTED, error.message, error.data);
      throw broadcastFailure(error);
    }
  }

  async function checkChain() {
    checkedAt.delete(key);
    const { result } = await callNode(endpoint, "eth_chainId", []);
    if (!/^0x[\da-f]{1,16}$/i.test(result)) {
      throw new NodeError("garbled", `${endpoint.name} does not say which chain it serves.`);
    }
    if (BigInt(result) !== BigInt(chainId)) {
      throw new NodeError("wrong-chain", `${endpoint.name} is on the wrong chain: it serves ${BigInt(result)}.`);
    }
    checkedAt.set(key, Date.now());
    return result;
  }

  return async (method, params) => {
    if (method === "eth_chainId") return checkChain();
    // It was checked before the signature, which one more call could only waste.
    if (method === "eth_sendRawTransaction") return broadcast(params);
    if (Date.now() - (checkedAt.get(key) ?? 0) > TRUST_MS) await checkChain();
    return call(method, params);
  };
}
