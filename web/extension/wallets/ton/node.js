// A TON Center v2 endpoint, for the two things that a transfer needs of the network.
import { NodeError, broadcastFailure, callNode } from "../node.js";

/** @import { Settings } from "../../types.js" */

const NAME = "The TON node";

/** @type {Map<unknown, Settings["tonNetwork"]>} by the root hash of the masterchain's first state */
const networks = new Map([
  ["F6OpKZKqvqeFp6CQmFomXNMfMj2EnaUSOXN+Mh+wVWk=", "mainnet"],
  ["gj+B8wb/AmlPk1z1AhVI484rhrUpgSr2oSFIh56VoSg=", "testnet"],
]);

/** @type {Map<string, Settings["tonNetwork"] | undefined>} by address. Undefined for a private network. */
const served = new Map();

/**
 * @param {Pick<Settings, "tonNode" | "tonNetwork" | "tonApiKey">} settings
 * @param {boolean} testnet whether the account is the testnet's
 */
export function tonNode({ tonNode: url, tonNetwork, tonApiKey }, testnet) {
  const endpoint = { url, name: NAME, headers: tonApiKey ? { "X-API-Key": tonApiKey } : undefined };

  /** @type {(method: string, params: object, refusal: string) => Promise<any>} */
  async function call(method, params, refusal) {
    const { result, error, status } = await callNode(endpoint, method, params);
    if (!error) return result;
    // 500 is the network's own no. Those above it say that the gateway got no answer.
    if (status > 500) throw new NodeError("down", `${NAME} is down (HTTP ${status}).`);
    throw new Error(`${NAME} ${refusal}: ${String(error.message ?? error).slice(0, 500)}`);
  }

  /** A gateway may offer only the methods for wallets. If it is down, the next call says so. */
  async function askNetwork() {
    try {
      const { result } = await callNode(endpoint, "getMasterchainInfo", {});
      if (result) served.set(url, networks.get(result.init?.root_hash));
    } catch (error) {
      if (error instanceof NodeError && (error.fault === "slow" || error.fault === "limited")) throw error;
    }
  }

  // A transfer's signature is good on both networks, so the wrong node could spend real coins.
  async function checkNetwork() {
    const wanted = testnet ? "testnet" : "mainnet";
    if (wanted !== tonNetwork) {
      throw new NodeError(
        "wrong-chain",
        `This account is on TON's ${wanted}, but the extension is set to the ${tonNetwork}.`,
        "Change the network in the extension's settings, or choose another account.",
      );
    }
    if (!served.has(url)) await askNetwork();
    const network = served.get(url) ?? wanted;
    if (network !== wanted)
      throw new NodeError("wrong-chain", `${NAME} is on the wrong chain: it serves the ${network}.`);
  }

  return {
    /** @param {string} address */
    async getSeqno(address) {
      await checkNetwork();
      const wallet = await call("getWalletInformation", { address }, "cannot read the wallet");
      if (wallet?.account_state === "frozen")
        throw new Error("This TON wallet is frozen. Unfreeze it, then try again.");
      if (Number.isSafeInteger(wallet?.seqno) && wallet.seqno >= 0) return /** @type {number} */ (wallet.seqno);
      if (/^(uninit|nonexist)/.test(wallet?.account_state)) return 0;
      throw new NodeError("garbled", `${NAME} did not give the wallet's seqno.`);
    },

    /** @param {string} boc */
    async broadcast(boc) {
      await call("sendBoc", { boc }, "refused the transfer").catch((error) => Promise.reject(broadcastFailure(error)));
    },
  };
}
