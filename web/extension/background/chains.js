// Each origin's Ethereum chain, and the nodes that the user confirmed for that origin alone.
import { BridgeError } from "../../client/error.js";
import { needsClick } from "./connection.js";
import { settings } from "./settings.js";
import { read, readAll, write } from "./store.js";
import { openWindow } from "./windows.js";

/** @import { Chains, ProposedChain } from "../types.js" */

const changes = new EventTarget();
/** @type {Map<string, { chain: ProposedChain, answer: (agreed: boolean) => void }>} by id */
const questions = new Map();
/** @type {Set<string>} */
const originsAsking = new Set();
/** @type {Set<string>} the origins that the user has told no, and which now need a click to ask */
const refused = new Set();

/** @type {(origin: string) => ProposedChain[]} */
const confirmedFor = (origin) => read(`chains ${origin}`) ?? [];

/** Every site's confirmed chains, for the settings. */
export const confirmedChains = () =>
  readAll("chains ").flatMap(([origin]) => confirmedFor(origin).map((chain) => ({ origin, ...chain })));

/** @param {string} origin */
export function chainIdsOf(origin) {
  const configured = Object.keys(settings().ethereumNodes).map(Number);
  return [...new Set([...configured, ...confirmedFor(origin).map(({ chainId }) => chainId)])];
}

/** @type {(origin: string) => number} */
export function currentChain(origin) {
  const offered = chainIdsOf(origin);
  const chosen = read(`chain ${origin}`);
  return offered.includes(chosen) ? chosen : (offered[0] ?? 1);
}

/** @type {(origin: string, chainId: number) => void} */
export function selectChain(origin, chainId) {
  write(`chain ${origin}`, chainId);
  announceChains();
}

/** @type {(origin: string, chainId: number) => void} */
export function forgetChain(origin, chainId) {
  const rest = confirmedFor(origin).filter((chain) => chain.chainId !== chainId);
  write(`chains ${origin}`, rest.length ? rest : undefined);
  announceChains();
}

/** Has every page check whether its chain is still the same. */
export const announceChains = () => void changes.dispatchEvent(new Event("change"));

/** The question that a confirming window was opened for. @param {string} id */
export function questionOf(id) {
  const question = questions.get(id);
  if (!question) throw new BridgeError("invalid-request", "The site no longer asks. You can close this window.");
  return question;
}

/**
 * @param {{ readonly origin: string, readonly gesture: boolean, readonly closed: AbortSignal, connection: { known: boolean } }} page
 * @returns {Chains}
 */
export function chainsOf(page) {
  const { origin, closed } = page;
  /** @param {number} chainId */
  const nodeOf = (chainId) =>
    settings().ethereumNodes[chainId] ?? confirmedFor(origin).find((chain) => chain.chainId === chainId)?.url;
  return {
    get current() {
      return currentChain(origin);
    },
    select: (chainId) => selectChain(origin, chainId),
    onChange(listener) {
      let last = currentChain(origin);
      function check() {
        if (last === currentChain(origin)) return;
        last = currentChain(origin);
        listener(last);
      }
      changes.addEventListener("change", check, { signal: closed });
    },
    nodeOf,
    async confirm(chain) {
      // Dapps propose a chain right after the consent page, when their click has expired.
      if (!page.gesture && (!page.connection.known || refused.has(origin))) throw needsClick();
      const agreed = await ask(origin, chain, closed);
      if (!agreed) refused.add(origin);
      return agreed;
    },
    add({ chainId, name, url }) {
      if (nodeOf(chainId)) return;
      write(`chains ${origin}`, [...confirmedFor(origin), { chainId, name, url }]);
      announceChains();
    },
  };
}

/** @type {(origin: string, chain: ProposedChain, closed: AbortSignal) => Promise<boolean>} */
async function ask(origin, chain, closed) {
  if (originsAsking.has(origin)) {
    throw new BridgeError("device-busy", "This site already asks to add a chain. Answer that first.");
  }
  closed.throwIfAborted();
  const id = crypto.randomUUID();
  const query = new URLSearchParams({ id, origin });
  const window = openWindow(chrome.runtime.getURL(`ui/chain.html?${query}`), { height: 640, column: 1 });
  originsAsking.add(origin);
  closed.addEventListener("abort", window.close);
  try {
    return await new Promise((answer) => {
      questions.set(id, { chain, answer });
      window.closed.then(() => answer(false));
    });
  } finally {
    closed.removeEventListener("abort", window.close);
    originsAsking.delete(origin);
    questions.delete(id);
    window.close();
  }
}
