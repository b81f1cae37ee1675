// The provider's methods that sign messages and typed data.
import { attempt } from "./attempt.js";
import { isAddress } from "./ethereum-accounts.js";
import { signClearly } from "./ethereum-clear.js";
import { ProviderError, codes, quantity } from "./ethereum-error.js";
import { exactCopy } from "./ethereum-json.js";

/** @import { Wallet } from "./ethereum.js" */

/**
 * @param {Wallet} wallet
 * @param {any[]} params
 */
export async function personalSign({ accounts }, [first, second]) {
  const [data, address] = isAddress(first) && !isAddress(second) ? [second, first] : [first, second];
  const { signature } = await accounts.sign("ethereum.signMessage", address, messageOf(data));
  return signature;
}

/**
 * As in other wallets, what is not hex is text, and an odd digit is padded on the left.
 * @param {unknown} data
 */
function messageOf(data) {
  if (typeof data !== "string" || !/^0x[\da-f]*$/i.test(data)) return { text: data };
  return { bytes: data.length % 2 === 0 ? data : `0x0${data.slice(2)}` };
}

/**
 * @param {Wallet} wallet
 * @param {any[]} params
 */
export function signTypedData(wallet, params) {
  return sign(wallet, readRequest(params));
}

/**
 * @param {Wallet} wallet
 * @param {any[]} params
 */
export function signTypedDataV3(wallet, params) {
  const request = readRequest(params);
  const { types, primaryType, message } = request.parsed ?? {};
  // Version 3 skips an absent struct, where version 4, which the bridge signs, hashes zeros.
  const absent = attempt(() => findAbsentStruct(types, primaryType, message, "message"));
  if (absent) {
    throw new ProviderError(
      codes.invalidParams,
      `The field ${absent} is missing. Add it, or use eth_signTypedData_v4.`,
    );
  }
  return sign(wallet, request);
}

/** @param {any[]} params */
function readRequest([first, second]) {
  const [address, given] = isAddress(second) && !isAddress(first) ? [second, first] : [first, second];
  const typedData = typeof given === "object" ? exactCopy(given) : given;
  // Text goes to the bridge as it came: JSON.parse rounds large numbers, and hides a key that is there twice.
  const parsed = typeof typedData === "string" ? attempt(() => JSON.parse(typedData)) : typedData;
  if (Array.isArray(parsed)) {
    throw new ProviderError(codes.unsupported, "A Ledger cannot sign typed data of version 1. Use version 4.");
  }
  return { address, typedData, parsed };
}

/**
 * @param {Wallet} wallet
 * @param {ReturnType<typeof readRequest>} request
 */
async function sign({ accounts, chain, options }, { address, typedData, parsed }) {
  const chainId = signedChainId(parsed);
  // Chain 0 is no chain: dapps use it for signatures that hold on all of them.
  if (attempt(() => quantity(chainId, "domain.chainId")) !== "0x0") chain.check(chainId, "domain.chainId");
  await accounts.prepare(address);
  const { signature } = await signClearly(
    () => options.clearSigning?.forTypedData(parsed),
    (found) => accounts.sign("ethereum.signTypedData", address, { typedData, ...found }),
  );
  return signature;
}

/**
 * A chain id that the domain's type leaves out is not signed, so it has no say.
 * @param {any} typedData
 */
function signedChainId(typedData) {
  const members = typedData?.types?.EIP712Domain;
  const isLeftOut = Array.isArray(members) && !members.some((member) => member?.name === "chainId");
  return isLeftOut ? undefined : typedData?.domain?.chainId;
}

/**
 * @param {import("./types.js").TypedData["types"]} types
 * @param {string} type
 * @param {any} value
 * @param {string} path
 * @returns {string | undefined} its path
 */
function findAbsentStruct(types, type, value, path) {
  if (!Object.hasOwn(types, type)) return;
  if (value == null) return path;
  return types[type]
    .map((member) => findAbsentStruct(types, member.type, value[member.name], `${path}.${member.name}`))
    .find(Boolean);
}
