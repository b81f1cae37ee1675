import { ProviderError, codes } from "./ethereum-error.js";

/**
 * Copies a dapp's object as JSON will carry it, with bigints as strings. It refuses a number that JSON would change.
 * @param {object} given
 * @returns {any}
 */
export function exactCopy(given) {
  try {
    return JSON.parse(JSON.stringify(given, exactly));
  } catch (error) {
    if (error instanceof ProviderError) throw error;
    throw new ProviderError(codes.invalidParams, `The parameters must be JSON. ${error}`);
  }
}

/**
 * @param {string} field
 * @param {unknown} value
 */
function exactly(field, value) {
  if (typeof value === "bigint") return String(value);
  if (typeof value !== "number" || survivesAsText(value)) return value;
  throw new ProviderError(
    codes.invalidParams,
    `The field ${field} is ${value}, which is not exact. Give it as a string.`,
  );
}

/**
 * Beyond 2^53 a number is written with zeros for its last digits, whatever they are. NaN is written as null.
 * @param {number} number
 */
function survivesAsText(number) {
  if (!Number.isFinite(number)) return false;
  const size = Math.abs(number);
  if (size <= Number.MAX_SAFE_INTEGER) return true;
  const [digits, exponent] = size.toExponential().replace(".", "").split("e");
  return digits.padEnd(Number(exponent) + 1, "0") === String(BigInt(size));
}
