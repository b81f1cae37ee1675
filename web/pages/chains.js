// How each chain's accounts are listed, and shown on the Ledger.
import { BridgeError } from "../client/index.js";
import { element } from "./common.js";

/** @import { ChainId, Choice, DeviceCall, Listed } from "./types.js" */

/**
 * @typedef {object} Chain
 * @property {string} name
 * @property {Record<string, string>} lists the titles of its lists, by the bridge's names for them
 * @property {string} [examplePath] set if a path alone gives an address
 */

/** @type {Record<ChainId, Chain>} */
export const chains = {
  ethereum: {
    name: "Ethereum",
    lists: { "ledger-live": "Ledger Live", metamask: "MetaMask", legacy: "Legacy (MyEtherWallet)" },
    examplePath: "44'/60'/7'/0/0",
  },
  ton: {
    name: "TON",
    lists: {
      v4R2: "Ledger Live and Tonkeeper (v4R2)",
      v3R2: "Older wallets (v3R2)",
      "testnet-v4R2": "Testnet (v4R2)",
      "testnet-v3R2": "Testnet, older wallets (v3R2)",
    },
    examplePath: "44'/607'/0'/0'/7'/0'",
  },
  flow: { name: "Flow", lists: { slots: "Stored on the Ledger" } },
};

/**
 * Reads the start of each of a chain's lists, or what `part` names.
 * @param {DeviceCall} call
 * @param {ChainId} chain
 * @param {{ list: string, from: number } | { path: string }} [part]
 * @returns {Promise<Listed[]>}
 */
export async function readAccounts(call, chain, part) {
  if (chain !== "flow") return call("page.listAccounts", { chain, ...part });
  /** @type {(Choice & { slot: number })[]} */
  const slots = await call("flow.listSlots");
  return slots.map(({ slot, address, ...key }) => ({ ...key, list: "slots", index: slot, address: `0x${address}` }));
}

/**
 * Leaves out what the bridge adds to a choice.
 * @param {Choice} account
 * @returns {Choice}
 */
export function choiceOf({ path, address, wallet, subwalletId, testnet, keyId, curve, hash }) {
  return { path, address, wallet, subwalletId, testnet, keyId, curve, hash };
}

/** @param {Choice} account */
export const shortAddress = ({ address }) => `${address.slice(0, 8)}…${address.slice(-6)}`;

/**
 * What tells an account from others, besides its address.
 * @param {Choice} account
 */
export function detailsOf({ path, wallet, testnet, keyId }) {
  return [path, wallet, testnet && "testnet", keyId !== undefined && `key ${keyId}`].filter(Boolean).join(" · ");
}

/**
 * Has the Ledger display an account for the user to compare, and returns what to say afterwards.
 * @param {DeviceCall} call
 * @param {ChainId} chain
 * @param {Choice} account
 */
export async function showOnLedger(call, chain, account) {
  try {
    return await (chain === "flow" ? showFlowKey(call, account) : showAddress(call, chain, account));
  } catch (error) {
    if (!(error instanceof BridgeError) || error.kind !== "rejected") throw error;
    throw new Error("You rejected it on the Ledger. If the Ledger showed something else, do not use this account.", {
      cause: error,
    });
  }
}

/** @type {(what: string, value: string) => (Node | string)[]} */
const compare = (what, value) => [`Check that your Ledger shows this ${what}: `, element("code", "address", value)];

/**
 * @param {DeviceCall} call
 * @param {ChainId} chain
 * @param {Choice} account
 */
async function showAddress(call, chain, { path, address, wallet, subwalletId, testnet }) {
  const params = { path, wallet, subwalletId, testnet, confirm: true };
  const shown = await call(`${chain}.getAddress`, params, compare("address", address));
  if (shown.address !== address) {
    throw new Error("This Ledger has another address at that path. Use the Ledger and PIN that this account is from.");
  }
  // This stays up while another account is picked, and must not seem to vouch for that one.
  return `You confirmed the address ${address} on your Ledger.`;
}

/**
 * A Flow address does not follow from its key, so the key is all that the Ledger can vouch for.
 * @param {DeviceCall} call
 * @param {Choice} account
 */
async function showFlowKey(call, { path, curve, hash }) {
  const { publicKey } = await call("flow.getPublicKey", { path, curve, hash });
  await call("flow.getPublicKey", { path, curve, hash, confirm: true }, compare("public key", publicKey));
  return `You confirmed the key at ${path} (${curve}) on your Ledger.`;
}
