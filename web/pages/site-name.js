// A site's name. Its end says whose it is, and whoever owns that can put any text in front.
import { element } from "./common.js";

const LONGEST_WHOLE = 56;
const END_LENGTH = 36;
const ELLIPSIS = "…\u2060"; // with a joiner, or the line would break after it

/**
 * The whole name, with the start of a long one played down.
 * @param {string} origin
 */
export function fullSiteName(origin) {
  if (origin.length <= LONGEST_WHOLE) return [origin];
  return [element("span", "long-start", origin.slice(0, -END_LENGTH)), origin.slice(-END_LENGTH)];
}

/**
 * For places where a long name would push other things out of sight.
 * @param {string} origin
 */
export const shortSiteName = (origin) =>
  origin.length <= LONGEST_WHOLE ? origin : `${ELLIPSIS}${origin.slice(-END_LENGTH)}`;
