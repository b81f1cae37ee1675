// wallet_addEthereumChain: a chain, and a node for it, that a site proposes.
import { ProviderError, codes, quantity } from "../../../client/ethereum-error.js";
import { NodeError } from "../node.js";
import { ethereumNode } from "./node.js";

/** @import { Site } from "../../types.js" */

const MAX_NAME = 64;
const MAX_URL = 512;
/** Endings that name a computer of the user's own network. */
const PRIVATE_NAME = /\.(localhost|localdomain|local|internal|intranet|private|lan|home|corp|arpa)$/;

/** @param {string} message */
const invalid = (message) => new ProviderError(codes.invalidParams, message);

/** @param {unknown} value */
export function chainIdOf(value) {
  const chainId = Number(quantity(value, "chainId"));
  if (!Number.isSafeInteger(chainId) || chainId === 0) throw invalid("The field chainId must be from 1 to 2^53 - 1.");
  return chainId;
}

/**
 * Whether an address is https, with a public name and no password. An IP address is never taken. A public name could
 * still lead to a private host, but that host would need the name's certificate.
 * @param {unknown} address
 */
export function isPublicHttps(address) {
  if (typeof address !== "string" || address.length > MAX_URL || !URL.canParse(address)) return false;
  const { protocol, hostname, username, password } = new URL(address);
  const name = hostname.replace(/\.$/, "");
  const isName = /^([\w-]+\.)+[a-z][a-z\d-]*$/.test(name);
  return protocol === "https:" && !username && !password && isName && !PRIVATE_NAME.test(name);
}

/**
 * Gives the site a node for the chain, unless it has one already, and returns the chain's id.
 * @param {Site} site
 * @param {any} proposal as EIP-3085 has it
 */
export async function addChain(site, proposal) {
  const chainId = chainIdOf(proposal?.chainId);
  if (site.chains.nodeOf(chainId)) return chainId;

  const address = Array.isArray(proposal.rpcUrls) && proposal.rpcUrls.find(isPublicHttps);
  if (!address) {
    throw invalid(
      "The field rpcUrls needs an https address with a public name. Add any other node in the extension's settings.",
    );
  }
  const name = typeof proposal.chainName === "string" ? proposal.chainName.replace(/\s+/g, " ").slice(0, MAX_NAME) : "";
  const chain = { chainId, name: name || `Chain ${chainId}`, url: new URL(address).href };

  if (!(await site.chains.confirm(chain))) throw new ProviderError(codes.rejected, "The user declined the chain.");
  try {
    await ethereumNode(chainId, chain.url)("eth_chainId");
  } catch (error) {
    if (!(error instanceof NodeError)) throw error;
    throw new NodeError(error.fault, error.problem, "The chain was not added. The site must propose another node.");
  }
  site.chains.add(chain);
  return chainId;
}
