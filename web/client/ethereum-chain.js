import { ProviderError, codes, quantity } from "./ethereum-error.js";

/** @import { EthereumOptions } from "./ethereum.js" */

/** The chain that the wallet is on, and its node. */
export class Chain {
  #known;
  #rpc;
  #onChange;

  /**
   * @param {Pick<EthereumOptions, "chainIds" | "rpc">} options
   * @param {(id: string) => void} onChange
   */
  constructor({ chainIds, rpc }, onChange) {
    this.#known = chainIds?.map((id) => quantity(id, "chainIds"));
    this.#rpc = rpc;
    this.#onChange = onChange;
    this.id = this.#known?.[0] ?? "0x1";
  }

  get hasNode() {
    return Boolean(this.#rpc);
  }

  /**
   * The present chain's node. It stays that chain's after a switch.
   * @returns {import("./ethereum-node.js").Node}
   */
  node() {
    const rpc = this.#rpc;
    if (!rpc) {
      throw new ProviderError(codes.unsupported, "This request needs a node. Give ethereumProvider an rpc function.");
    }
    const chainId = Number(this.id);
    return (method, params) => rpc({ method, params }, chainId);
  }

  /** @param {unknown} chainId */
  switchTo(chainId) {
    const id = quantity(chainId, "chainId");
    if (id === "0x0" || (this.#known && !this.#known.includes(id))) {
      throw new ProviderError(codes.unknownChain, `The chain ${BigInt(id)} is not among this wallet's chainIds.`);
    }
    if (id === this.id) return;
    this.id = id;
    this.#onChange(id);
  }

  /**
   * Refuses a request that names another chain.
   * @param {unknown} stated
   * @param {string} field
   */
  check(stated, field) {
    if (stated == null || quantity(stated, field) === this.id) return;
    throw new ProviderError(
      codes.invalidParams,
      `The field ${field} is ${stated}, but the wallet is on chain ${BigInt(this.id)}. Switch chains first.`,
    );
  }
}
