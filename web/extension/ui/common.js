// What the extension's windows share. Text enters them only as text nodes.
import { button as plainButton, element } from "../../pages/common.js";
import { visible } from "./text.js";

/** @import { Commands } from "../background/commands.js" */

/**
 * Asks the background.
 * @template {keyof Commands} Name
 * @param {Name} name
 * @param {Parameters<Commands[Name]>} params
 * @returns {Promise<Awaited<ReturnType<Commands[Name]>>>}
 */
export async function command(name, ...[params]) {
  const { result, error } = await chrome.runtime.sendMessage({ command: name, params });
  if (error) throw new Error(error);
  return result;
}

/**
 * @param {string} label
 * @param {string} value
 * @param {() => unknown} onClick
 */
export const button = (label, value, onClick) => Object.assign(plainButton(label, onClick), { value });

/** A row of a <dl>. @type {(label: string, value: string) => HTMLElement} */
export const fact = (label, value) => element("div", "", element("dt", "", label), element("dd", "", value));

/** @type {Record<string, string | undefined>} the chains that have a node by default */
export const CHAIN_NAMES = {
  1: "Ethereum",
  10: "Optimism",
  56: "BNB Chain",
  137: "Polygon",
  8453: "Base",
  42161: "Arbitrum",
  11155111: "Sepolia",
};

/** A site's own name for a chain comes last, in quotes, so that it cannot pass for ours. @param {{ chainId: number, name?: string }} chain */
export function chainLabel({ chainId, name }) {
  if (CHAIN_NAMES[chainId]) return `${CHAIN_NAMES[chainId]} (${chainId})`;
  return name ? `Chain ${chainId}, “${visible(name)}”` : `Chain ${chainId}`;
}
