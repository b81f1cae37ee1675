/** Line breaks and tabs stay, and so does the selector that colours an emoji. U+2800 is a blank that counts as a symbol. */
const UNSEEN = /(?!\n|\t|\ufe0f)[\p{Cc}\p{Cf}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}\u2800]/gu;

/** More than any script's layout needs. */
const MAX_GAP = { lines: 3, characters: 64 };

/**
 * Spells out the characters that are unseen, or that turn or hide their neighbours, and the gaps that would push the
 * rest out of sight.
 * @param {string} text a site's
 */
export const visible = (text) => text.replace(UNSEEN, spell).replace(/\s+/g, fold);

/** @param {string} character */
const spell = (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`;

/** @param {string} gap */
function fold(gap) {
  const isLarge = gap.length > MAX_GAP.characters || gap.split("\n").length - 1 > MAX_GAP.lines;
  return isLarge ? ` [${gap.length} blank characters] ` : gap;
}
