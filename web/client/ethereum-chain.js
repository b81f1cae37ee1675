import { ProviderError, codes, quantity } from "./ethereum-error.js";
import { Store } from "./storage.js";

/** @import { EthereumOptions } from "./ethereum.js" */

const ENTRY = "apdubridge:ethereum:chain";

/** The chain that the wallet is on, and its node. It lasts across a reload. */
export class Chain {
  /** @type {Set<string>} Those that addChain has accepted. */
  #added = new Set();
  #options;
  #store;
  #onChange;

  /**
   * @param {EthereumOptions} options
   * @param {(id: string) => void} onChange
   */
  constructor(options, onChange) {
    this.#options = options;
    this.#store = new Store(options.storage);
    this.#onChange = onChange;
    const first = this.#listed()?.[0] ?? "0x1";
    const saved = this.#store.get(ENTRY);
    /** @type {string} */
    this.id = typeof saved === "string" && /^0x[1-9a-f][\da-f]*$/.test(saved) && this.#knows(saved) ? saved : first;
  }

  /**
   * The present chain's node. It stays that chain's after a switch.
   * @returns {import("./ethereum-node.js").Node}
   */
  node() {
    const { rpc } = this.#options;
    if (!rpc) {
      throw new ProviderError(codes.unsupported, "This request needs a node. Give ethereumProvider an rpc function.");
    }
    const chainId = Number(this.id);
    return (method, params) => rpc({ method, params }, chainId);
  }

  /** @param {unknown} chainId */
  switchTo(chainId) {
    const id = quantity(chainId, "chainId");
    if (!this.#knows(id)) {
      throw new ProviderError(codes.unknownChain, `The chain ${BigInt(id)} is not among this wallet's chainIds.`);
    }
    if (id === this.id) return;
    this.id = id;
    this.#store.set(ENTRY, id);
    this.#onChange(id);
  }

  /**
   * Switches to a chain, which the host must accept first if it is unknown. The proposal's own nodes are never used.
   * @param {any} proposal as EIP-3085 has it
   */
  async add(proposal) {
    const id = quantity(proposal?.chainId, "chainId");
    if (id === "0x0") throw new ProviderError(codes.invalidParams, "The field chainId must be 1 or more.");
    if (!this.#knows(id)) {
      const { addChain } = this.#options;
      if (!addChain) {
        throw new ProviderError(codes.unsupported, `This wallet cannot add chain ${BigInt(id)} to its chainIds.`);
      }
      if (!(await addChain(proposal, Number(id)))) {
        throw new ProviderError(codes.rejected, `Adding chain ${BigInt(id)} was refused.`);
      }
      this.#added.add(id);
    }
    this.switchTo(id);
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

  #listed() {
    const { chainIds } = this.#options;
    return (typeof chainIds === "function" ? chainIds() : chainIds)?.map((id) => quantity(id, "chainIds"));
  }

  /** @param {string} id */
  #knows(id) {
    return id !== "0x0" && (this.#added.has(id) || (this.#listed()?.includes(id) ?? true));
  }
}
