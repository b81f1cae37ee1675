import { fromBase64, toHex } from "./bytes.js";

/** @import { Hex, TypedData, TypedDataFilters } from "./types.js" */

/**
 * @typedef {object} ClearSigning Each function gives the parameters to add to the bridge's method, if there are any.
 * @property {(transaction: any) => Promise<{ descriptors: Hex[] } | undefined>} forTransaction
 * @property {(typedData: TypedData) => Promise<{ filters: TypedDataFilters, descriptors: Hex[] } | undefined>}
 *   forTypedData
 */

/** ERC-20's transfer and approve: the only calls for which the app reads a descriptor. */
const TOKEN_CALL = /^(0x)?(a9059cbb|095ea7b3)/i;

/** As an amount's coin_ref, it means the verifying contract. */
const VERIFYING_CONTRACT = 255;

/** The most that the bridge takes with typed data. Further tokens are shown without their names. */
const MAX_DESCRIPTORS = 16;

/** The domain's members in the order of EIP-712, for typed data that does not declare them. */
const DOMAIN_MEMBERS = [
  { name: "name", type: "string" },
  { name: "version", type: "string" },
  { name: "chainId", type: "uint256" },
  { name: "verifyingContract", type: "address" },
  { name: "salt", type: "bytes32" },
];

/**
 * Finds what makes a Ledger show "25 USDC": Ledger's signed token descriptors and EIP-712 filters, from the npm package
 * `@ledgerhq/cryptoassets` 13.33.0. A file is loaded when it is first needed, and only one chain's tokens are kept.
 *
 * @example
 * import { sha224 } from "@noble/hashes/sha2.js";
 * import { clearSigning } from "apdubridge/clear-signing";
 *
 * const load = async (file) => (await fetch(`/ledger-data/${file}`)).json();
 * const provider = ethereumProvider(source, { clearSigning: clearSigning({ load, sha224 }) });
 *
 * @param {object} options
 * @param {(file: string) => Promise<any>} options.load Gives the parsed JSON of a file under that package's `src/data`:
 *   `evm/CHAIN/erc20-signatures.json` or `eip712_v2.json`.
 * @param {(bytes: Uint8Array) => Uint8Array} options.sha224 Filters are listed by this hash, which browsers lack.
 * @returns {ClearSigning}
 */
export function clearSigning({ load, sha224 }) {
  if (typeof load !== "function" || typeof sha224 !== "function") {
    throw new TypeError("clearSigning needs two functions, load and sha224.");
  }
  const loadFilters = keepingLast(load);
  const loadTokens = keepingLast(async (file) => indexDescriptors(await load(file)));

  /** @type {(chainId: bigint, contracts: unknown[]) => Promise<Hex[]>} */
  async function findDescriptors(chainId, contracts) {
    if (contracts.length === 0) return [];
    const tokens = await loadTokens(`evm/${chainId}/erc20-signatures.json`);
    const keys = new Set(contracts.map((contract) => `${chainId}:${String(contract).toLowerCase()}`));
    return [...keys].flatMap((key) => tokens.get(key) ?? []).map(toHex);
  }

  return {
    async forTransaction({ chainId, to, data, input }) {
      if (chainId == null || !TOKEN_CALL.test(data || input)) return;
      const descriptors = await findDescriptors(BigInt(chainId), [to]);
      return descriptors.length > 0 ? { descriptors } : undefined;
    },

    async forTypedData(typedData) {
      const types = { ...typedData.types, EIP712Domain: domainType(typedData) };
      const { chainId, verifyingContract } = signedDomain(typedData.domain, types.EIP712Domain);
      if (chainId == null || verifyingContract == null) return;
      const key = `${BigInt(chainId)}:${verifyingContract}:${toHex(sha224(schemaOf(types)))}`.toLowerCase();
      /** @type {TypedDataFilters | undefined} */
      const filters = (await loadFilters("eip712_v2.json"))[key];
      if (!filters) return;
      const contracts = filters.fields.flatMap(({ format, path, coin_ref: coin }) => {
        if (format === "token") return valuesAt(typedData.message, path.split("."));
        return format === "amount" && coin === VERIFYING_CONTRACT ? [verifyingContract] : [];
      });
      // Some chains have filters but no tokens. The filters still spare the user a setting.
      const descriptors = await findDescriptors(BigInt(chainId), contracts).catch(() => []);
      return { filters, descriptors: descriptors.slice(0, MAX_DESCRIPTORS) };
    },
  };
}

/**
 * Remembers the last file that was loaded, unless that failed.
 * @template T
 * @param {(file: string) => Promise<T>} load
 * @returns {(file: string) => Promise<T>}
 */
function keepingLast(load) {
  /** @type {{ file: string, content: T } | undefined} */
  let last;
  return async (file) => {
    const content = last?.file === file ? last.content : await load(file);
    last = { file, content };
    return content;
  };
}

/**
 * The file is a run of records, each a length u32 and then a descriptor:
 *
 *     ticker's length u8, ticker, contract[20], decimals u32, chain id u32, signature
 *
 * @param {string} base64
 * @returns {Map<string, Uint8Array>} by "chain:contract"
 */
function indexDescriptors(base64) {
  const bytes = fromBase64(base64);
  const view = new DataView(bytes.buffer);
  const index = new Map();
  for (let offset = 0; offset < bytes.length;) {
    const start = offset + 4;
    const end = start + view.getUint32(offset);
    const contract = start + 1 + bytes[start];
    const key = `${view.getUint32(contract + 24)}:0x${toHex(bytes.subarray(contract, contract + 20))}`;
    if (!index.has(key)) index.set(key, bytes.subarray(start, end));
    offset = end;
  }
  return index;
}

/** @param {any} typedData */
function domainType({ types, domain }) {
  return types.EIP712Domain ?? DOMAIN_MEMBERS.filter(({ name }) => domain?.[name] != null);
}

/**
 * A field that the type leaves out is not signed, so it must not pick what the device shows.
 * @param {any} domain
 * @param {readonly { name: string }[]} members
 */
function signedDomain(domain, members) {
  return Object.fromEntries(members.map(({ name }) => [name, domain[name]]));
}

/**
 * The text whose hash names a set of filters: the types as compact JSON, sorted by name.
 * @param {TypedData["types"]} types
 */
function schemaOf(types) {
  const sorted = Object.keys(types)
    .sort()
    .map((struct) => [struct, types[struct].map(({ name, type }) => ({ name, type }))]);
  return new TextEncoder().encode(JSON.stringify(Object.fromEntries(sorted)));
}

/**
 * @param {any} value
 * @param {string[]} steps names of members, and "[]" for every element
 * @returns {unknown[]}
 */
function valuesAt(value, [step, ...rest]) {
  if (step === undefined) return [value];
  if (step !== "[]") return valuesAt(value?.[step], rest);
  return Array.isArray(value) ? value.flatMap((element) => valuesAt(element, rest)) : [];
}
