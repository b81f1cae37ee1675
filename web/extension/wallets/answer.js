import { BridgeError } from "../../client/error.js";

/**
 * Answers the page from a table of methods. The page chooses the name, so only the table's own count.
 * @param {Record<string, (params: any) => unknown>} methods
 * @returns {import("../types.js").Answer}
 */
export function answerWith(methods) {
  return async (method, params) => {
    if (!Object.hasOwn(methods, method)) throw new BridgeError("unsupported", "This wallet has no such method.");
    return methods[method](params);
  };
}
