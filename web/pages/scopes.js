// What each scope allows, in the user's words.

/** @typedef {{ title: string, detail: string, dangerous?: boolean }} Description */

/** @param {string} chain */
const account = (chain) => ({
  title: `Your ${chain} accounts`,
  detail: `Open the ${chain} app, see any of your ${chain} addresses without asking again, and ask you for signatures.`,
});

/** @type {Map<string, Description>} */
const descriptions = new Map(
  Object.entries({
    ton: account("TON"),
    ethereum: account("Ethereum"),
    flow: account("Flow"),
    iota: account("IOTA"),
    raw: {
      title: "Danger: send any command to your Ledger",
      detail:
        "Open any app, see your addresses for every coin, and ask for signatures that apdubridge cannot check. Allow this only for a wallet that you trust with everything on the device.",
      dangerous: true,
    },
    "any-domain": {
      title: "Danger: sign in as you on other sites",
      detail:
        "Ask for sign-ins in any other site's name, which could hand it your accounts there. Only a web wallet needs this.",
      dangerous: true,
    },
  }),
);

/**
 * @param {string} scope
 * @returns {Description}
 */
export const describeScope = (scope) =>
  descriptions.get(scope) ?? { title: scope, detail: "This page does not know what that allows.", dangerous: true };

/**
 * What a scope allows beyond a choice of accounts, to follow "allowed to".
 * @param {string} scope
 */
export function describeWider(scope) {
  if (scope === "raw") return "send any command to your Ledger";
  if (scope === "any-domain") return "sign in as you on other sites";
  return `use ${describeScope(scope).title.replace("Your", "all your")}`;
}
