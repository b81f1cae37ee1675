// Reads what a page sent, within the bridge's limits, and words the answer to a failure.
import { BridgeError } from "../../client/error.js";
import { MAX_MESSAGE } from "../wire.js";

const MAX_STRANGER_MESSAGE = 4 << 10;
const MAX_DEPTH = 64;

/** The id of a request that may be too large to parse. @param {string} text */
export const idOf = (text) => Number(/^\{"id":(\d{1,15})[,}]/.exec(text)?.[1]);

/**
 * @param {string} text
 * @param {{ known: boolean }} sender
 * @returns {{ wallet: string, method: string, params: unknown }}
 */
export function parseRequest(text, { known }) {
  if (new TextEncoder().encode(text).length > (known ? MAX_MESSAGE : MAX_STRANGER_MESSAGE)) {
    throw new BridgeError(
      "too-large",
      "The request is over the limit of 1 MiB, or of 4 KiB for a site that is not connected. Send less, or connect first.",
    );
  }
  const request = parseJSON(text);
  if (typeof request?.wallet !== "string" || typeof request.method !== "string") {
    throw new BridgeError("invalid-request", "A request needs a method.");
  }
  if (isDeeperThan(MAX_DEPTH, request)) {
    throw new BridgeError("too-large", `The request is nested more than ${MAX_DEPTH} levels deep. Flatten it.`);
  }
  return request;
}

/** @param {string} text */
function parseJSON(text) {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** @type {(levels: number, value: unknown) => boolean} */
function isDeeperThan(levels, value) {
  if (typeof value !== "object" || !value) return false;
  return levels === 0 || Object.values(value).some((member) => isDeeperThan(levels - 1, member));
}

/** What a page may learn of a failure. @param {any} error */
export function describeError(error) {
  const { code, kind, data } = error ?? {};
  return { message: String(error?.message ?? error), code, kind, data };
}
