/** @type {Record<string, import("../types.js").Open>} */
export const wallets = {};
