/**
 * Spells out the characters that are unseen, or that turn or hide their neighbours. Line breaks and tabs stay.
 * @param {string} text a site's
 */
export const visible = (text) =>
  text.replace(
    /(?![\n\t])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`,
  );
