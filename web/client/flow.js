import { BridgeError } from "./error.js";

/** @import { CallOptions, FlowKey, FlowTransaction, Ledger } from "./types.js" */

// FLOW-V0.0-transaction, padded to 32 bytes.
const TRANSACTION_TAG = "464c4f572d56302e302d7472616e73616374696f6e".padEnd(64, "0");

/**
 * @typedef {object} FlowAccount
 * @property {string} [address] The account. Without it, the address, path, curve and hash come from a slot on the
 *   Ledger.
 * @property {number} [slot] That slot. Default: 0.
 * @property {number} [keyId] The key's index in the account. Default: 0.
 */

/** @typedef {FlowAccount & Omit<FlowTransaction, "message"> & CallOptions} FlowOptions */

/**
 * Returns an FCL authorization function. The Ledger signs only as a transaction's payer; the same
 * account and key may be its proposer and authorizer too.
 *
 * @example
 * import * as fcl from "@onflow/fcl";
 * import { connect } from "apdubridge";
 * import { flowAuthorization } from "apdubridge/flow";
 *
 * const ledger = await connect({ scopes: ["flow"] });
 * const authz = flowAuthorization(ledger, { address: "0xf19c161bc24cf4b4", keyId: 0 });
 * await fcl.mutate({ cadence, proposer: authz, payer: authz, authorizations: [authz] });
 *
 * @param {Ledger} ledger
 * @param {FlowOptions} [options] Also takes the parameters of flow.signTransaction, such as path, curve, hash and
 *   templates.
 * @returns {(account?: any) => Promise<any>} Loosely typed, since FCL's own account type differs between its versions.
 */
export function flowAuthorization(ledger, options = {}) {
  checkAccount(options);
  const { address, slot = 0, keyId = 0, signal, onProgress, ...params } = options;
  const call = { signal, onProgress };

  /** @returns {Promise<FlowKey & { address: string }>} */
  async function findAccount() {
    if (address !== undefined) return { address: address.toLowerCase().replace("0x", "") };
    const stored = await ledger.flow.getSlot({ slot, device: params.device, waitMs: params.waitMs }, call);
    if (!stored) {
      throw invalid(
        `The Ledger's Flow slot ${slot} is empty. Give the account's address, or store it with flow.setSlot.`,
      );
    }
    return { address: stored.address, path: stored.path, curve: stored.curve, hash: stored.hash };
  }

  return async (account) => {
    const { address: addr, ...key } = await findAccount();
    /** @param {{ message: string }} signable */
    async function signingFunction({ message }) {
      // The device adds this tag to whatever it signs, so under any other the signature would be void.
      if (!message.toLowerCase().startsWith(TRANSACTION_TAG)) {
        throw new BridgeError(
          "unsupported",
          "The message is not a Flow transaction. For a text, use flow.signMessage.",
        );
      }
      const { signature } = await ledger.flow.signTransaction({ ...params, ...key, message }, call);
      return { f_type: "CompositeSignature", f_vsn: "1.0.0", addr, keyId, signature };
    }
    return { ...account, tempId: `${addr}-${keyId}`, addr, keyId, signingFunction };
  };
}

/** @param {FlowOptions} options */
function checkAccount({ address, slot, keyId = 0, path, curve, hash }) {
  if (address !== undefined && slot !== undefined) {
    throw invalid("Both an address and a slot are given. Give only one of them.");
  }
  if (address === undefined && (path || curve || hash)) {
    throw invalid(
      "A path, curve or hash is given without an address, but a slot has its own. Give the address too, or leave them out.",
    );
  }
  if (address !== undefined && !/^(0x)?[0-9a-f]{16}$/i.test(address)) {
    throw invalid("The address is not 16 hex digits. Give it like 0xf19c161bc24cf4b4.");
  }
  if (!Number.isSafeInteger(keyId) || keyId < 0) {
    throw invalid("The keyId is not a whole number from 0 on. Give the key's index in the account.");
  }
}

/** @param {string} message */
const invalid = (message) => new BridgeError("invalid-request", message);
