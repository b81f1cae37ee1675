// The errors of EIP-1193.
import { BridgeError } from "./error.js";

/** @typedef {Partial<Record<import("./types.js").ErrorKind, number>>} CodesByKind */

export const codes = {
  rejected: 4001,
  unauthorized: 4100,
  unsupported: 4200,
  disconnected: 4900,
  wrongChain: 4901,
  unknownChain: 4902,
  unavailable: -32002,
  invalidRequest: -32600,
  methodNotFound: -32601,
  invalidParams: -32602,
};

/** @type {CodesByKind} The rest say that the device cannot do it now. Libraries would retry an "internal error". */
const byKind = {
  rejected: codes.rejected,
  cancelled: codes.rejected,
  "not-permitted": codes.unauthorized,
  "wrong-account": codes.unauthorized,
  unsupported: codes.unsupported,
  "not-running": codes.disconnected,
  disconnected: codes.disconnected,
  "invalid-request": codes.invalidParams,
  "too-large": codes.invalidParams,
};

export class ProviderError extends Error {
  name = "ProviderRpcError";

  /**
   * @param {number} code
   * @param {string} message
   * @param {{ kind: string, status?: string }} [data] the bridge's own account of it
   */
  constructor(code, message, data) {
    super(message);
    this.code = code;
    this.data = data;
  }
}

/**
 * Gives the bridge's errors their code. Others, such as a node's with their revert data, stay as they are.
 * @param {unknown} error
 * @param {CodesByKind} [own]
 */
export function toProviderError(error, own) {
  if (!(error instanceof BridgeError)) return error;
  const { kind, message, status } = error;
  return new ProviderError(own?.[kind] ?? byKind[kind] ?? codes.unavailable, message, { kind, status });
}

/**
 * Returns a whole number in the shortest 0x form.
 * @param {unknown} value
 * @param {string} field
 */
export function quantity(value, field) {
  // From 1e+21 on, a number's own text has an exponent.
  const text = String(typeof value === "number" && Number.isInteger(value) ? BigInt(value) : value);
  if (!/^(\d+|0x[\da-f]+)$/i.test(text)) {
    throw new ProviderError(codes.invalidParams, `The field ${field} must be a whole number.`);
  }
  return `0x${BigInt(text).toString(16)}`;
}
