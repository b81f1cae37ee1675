/** @type {Record<string, import("../types.js").Install>} */
export const installers = {};
