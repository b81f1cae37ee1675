// The background's half of the Ethereum wallet: the client's provider, whose events go to the page.
import { ProviderError, codes, toProviderError } from "../../../client/ethereum-error.js";
import { ethereumProvider } from "../../../client/ethereum.js";
import { answerWith } from "../answer.js";
import { NodeError } from "../node.js";
import { SiteAccounts } from "./accounts.js";
import { answer, nodeOf, toHex } from "./methods.js";
import { reads } from "./reads.js";
import { tokens } from "./tokens.js";

/** @import { Open } from "../../types.js" */

/** @type {Open} */
export function open(site) {
  const { chains } = site;
  const provider = ethereumProvider(site.ledger, {
    origin: site.origin,
    storage: site.storage,
    sharedStorage: site.shared,
    clearSigning: tokens,
    rpc: ({ method, params }, chainId) => nodeOf(site, chainId)(method, params),
  });
  const accounts = new SiteAccounts(site, provider);

  // The site's chain is the extension's to keep, since its other tabs and the popup change it too.
  const followChain = () =>
    provider.request({ method: "wallet_switchEthereumChain", params: [{ chainId: toHex(chains.current) }] });
  followChain();
  chains.onChange(followChain);

  /** @type {(name: string, value: unknown) => void} */
  const tell = (name, value) => site.emit("event", { name, value });
  for (const name of ["connect", "accountsChanged", "chainChanged"]) provider.on(name, (value) => tell(name, value));
  provider.on("disconnect", ({ code, message }) => tell("disconnect", { code, message }));

  /** @param {any} request */
  async function request(request) {
    try {
      return await answer({ site, provider, accounts }, request);
    } catch (error) {
      if (!(error instanceof NodeError)) throw toProviderError(error);
      // A dapp reads all the time, and shows such a failure itself.
      if (!reads.has(request.method)) site.report(error);
      throw new ProviderError(error.fault === "wrong-chain" ? codes.wrongChain : codes.unavailable, error.message);
    }
  }

  return answerWith({ request });
}
