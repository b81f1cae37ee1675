/** @param {string} url */
export const popup = (url) => globalThis.open?.(url, "_blank", "popup,width=480,height=720");
