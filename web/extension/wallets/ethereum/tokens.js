import { sha224 } from "@noble/hashes/sha2.js";
import { clearSigning } from "../../../client/clear-signing.js";

/** Ledger's token data, from the extension's own files. Each is read when a request first needs it. */
export const tokens = clearSigning({
  load: async (name) => (await fetch(chrome.runtime.getURL(`tokens/${name}`))).json(),
  sha224,
});
