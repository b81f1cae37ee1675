import { BridgeError, failure } from "./error.js";
import { callExpecting } from "./expecting.js";
import { readRights } from "./rights.js";

/** @import { CallOptions, ExpectedKey, FlowKey, FlowTransaction, Ledger } from "./types.js" */

// FLOW-V0.0-transaction, padded to 32 bytes.
const TRANSACTION_TAG = "464c4f572d56302e302d7472616e73616374696f6e".padEnd(64, "0");

/**
 * @typedef {object} FlowAccount
 * @property {string} [address] The account. Default: the one that the user chooses; with the scope `flow`, that of a
 *   slot on the Ledger, with its path, curve and hash.
 * @property {number} [slot] That slot. Default: 0.
 * @property {number} [keyId] The key's index in the account. Default: the chosen one, or 0.
 */

/** @typedef {FlowAccount & Omit<FlowTransaction, "message"> & CallOptions} FlowOptions */
/** @typedef {FlowKey & ExpectedKey & { address: string, keyId?: number }} Signer */

/**
 * Returns an FCL authorization function. The user chooses the account, unless the connection has the scope `flow` or
 * the options have a `path` or a `slot`. The Ledger signs only as a transaction's payer; the same account and key may
 * be its proposer and authorizer too.
 *
 * @example
 * import * as fcl from "@onflow/fcl";
 * import { connect } from "apdubridge";
 * import { flowAuthorization } from "apdubridge/flow";
 *
 * const authz = flowAuthorization(await connect());
 * await fcl.mutate({ cadence, proposer: authz, payer: authz, authorizations: [authz] });
 *
 * @param {Ledger} ledger
 * @param {FlowOptions} [options] Also takes the parameters of flow.signTransaction, such as path, curve, hash,
 *   publicKey and templates.
 * @returns {(account?: any) => Promise<any>} Loosely typed, since FCL's own account type differs between its versions.
 */
export function flowAuthorization(ledger, options = {}) {
  if (typeof ledger === "function" || ledger instanceof Promise) {
    throw invalid("flowAuthorization needs an open connection. Give it await connect().");
  }
  checkAccount(options);
  const { address, slot, keyId, publicKey, signal, onProgress, onReview, ...params } = options;
  const call = { signal, onProgress, onReview };
  /** @type {Promise<Signer> | undefined} FCL resolves each role by itself, and they must not each ask the user. */
  let finding;

  /** @returns {Promise<Signer>} */
  async function findSigner() {
    if (params.path === undefined && slot === undefined) {
      const { scope, lostScope } = await readRights(ledger, "flow", call);
      if (!scope && !lostScope) return findChosen(ledger, { address, keyId }, call);
    }
    if (address !== undefined) return { address };
    return readSlot(ledger, { slot: slot ?? 0, device: params.device, waitMs: params.waitMs }, call);
  }

  return async (account) => {
    finding ??= findSigner().finally(() => {
      finding = undefined;
    });
    const signer = await finding;
    const { path, curve, hash } = signer;
    const identity = { addr: bare(signer.address), keyId: keyId ?? signer.keyId ?? 0 };
    const expected = publicKey == null ? signer.publicKey : bareKey(publicKey);

    /** @param {{ message: string }} signable */
    async function signingFunction({ message }) {
      const signature = await sign(ledger, { path, curve, hash, ...defined(params), message }, expected, call);
      return { f_type: "CompositeSignature", f_vsn: "1.0.0", ...identity, signature };
    }
    return { ...account, tempId: `${identity.addr}-${identity.keyId}`, ...identity, signingFunction };
  };
}

/**
 * @param {Ledger} ledger
 * @param {FlowAccount} wanted
 * @param {CallOptions} call
 * @returns {Promise<Signer>}
 */
async function findChosen(ledger, { address, keyId }, call) {
  const { accounts } = await ledger.call("account.request", { chain: "flow" }, call);
  const found = accounts.find(
    (account) =>
      bare(address ?? account.address) === bare(account.address) && (keyId ?? account.keyId) === account.keyId,
  );
  if (found) return found;
  throw new BridgeError(
    "not-permitted",
    "This site asks for a Flow account or key that was not chosen for it. Change the choice on apdubridge's home page.",
  );
}

/**
 * Reads the key along with the slot, so that no other Ledger signs for this one's address.
 * @param {Ledger} ledger
 * @param {import("./types.js").Params<"flow.getSlot">} params
 * @param {CallOptions} call
 * @returns {Promise<Signer>}
 */
async function readSlot(ledger, { slot, ...onDevice }, call) {
  const stored = await ledger.flow.getSlot({ slot, ...onDevice }, call);
  if (!stored) {
    throw invalid(
      `The Ledger's Flow slot ${slot} is empty. Give the account's address, or store it with flow.setSlot.`,
    );
  }
  const { address, path, curve, hash } = stored;
  const { publicKey } = await ledger.flow.getPublicKey({ path, curve, hash, ...onDevice }, call);
  return { address, path, curve, hash, publicKey };
}

/**
 * @param {Ledger} ledger
 * @param {FlowTransaction} transaction
 * @param {string | undefined} publicKey
 * @param {CallOptions} call
 * @returns {Promise<string>}
 */
async function sign(ledger, transaction, publicKey, call) {
  // The device adds this tag to whatever it signs, so under any other the signature would be void.
  if (!transaction.message.toLowerCase().startsWith(TRANSACTION_TAG)) {
    throw new BridgeError("unsupported", "The message is not a Flow transaction. For a text, use flow.signMessage.");
  }
  const result = await callExpecting(ledger, "flow.signTransaction", transaction, { publicKey }, call);
  if (publicKey !== undefined && publicKey !== result.publicKey) throw failure("wrong-account");
  return result.signature;
}

/** @param {string} hex */
const bare = (hex) => hex.toLowerCase().replace(/^0x|\s/g, "");

/**
 * Ledger's own library gives a key with the 04 of an uncompressed point before it.
 * @param {string} key
 */
const bareKey = (key) => bare(key).replace(/^04(?=.{128}$)/, "");

/** @param {object} object */
const defined = (object) => Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined));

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
