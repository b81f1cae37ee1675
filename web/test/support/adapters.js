// What the adapters' tests share: a page's storage, a node, and the user at the consent page.
import { Transaction } from "ethers";
import { until } from "./dapp.js";

export function newStorage() {
  const items = new Map();
  return {
    items,
    getItem: (key) => items.get(key) ?? null,
    setItem: (key, value) => void items.set(key, value),
    removeItem: (key) => void items.delete(key),
  };
}

/** A provider's request, with the parameters spread. */
export function asker(provider) {
  return (method, ...params) => provider.request({ method, params });
}

/** The value of a provider's next event of that name. */
export const nextEvent = (provider, name) => new Promise((resolve) => provider.on(name, resolve));

/** A node that mines what it is sent. `own` replaces its answers; undefined means that it lacks the method. */
export function fakeNode(own = {}) {
  const sent = [];
  const asked = [];
  const rpc = async ({ method, params }, chainId) => {
    asked.push({ method, params });
    if (method === "eth_sendRawTransaction") {
      sent.push(Transaction.from(params[0]));
      return sent.at(-1).hash;
    }
    const last = sent.at(-1);
    const answer = {
      eth_chainId: `0x${chainId.toString(16)}`,
      eth_blockNumber: "0x10",
      eth_getTransactionCount: `0x${(5 + sent.length).toString(16)}`,
      eth_estimateGas: "0x5208",
      eth_getBlockByNumber: { baseFeePerGas: "0x64" },
      eth_maxPriorityFeePerGas: "0x2",
      eth_gasPrice: "0x6e",
      eth_getTransactionByHash: last && {
        ...last.toJSON(),
        hash: last.hash,
        from: last.from,
        signature: last.signature,
      },
      ...own,
    }[method];
    if (answer === undefined) throw Object.assign(new Error(`no ${method}`), { code: -32601 });
    return answer;
  };
  return { rpc, sent, asked };
}

/**
 * The user of a bridge. Give a site's connection `onConsent`; the user then answers each question with the next of
 * `answers` (the parameters of consent.answer, by default "always"), and refuses when there is none.
 */
export async function startUser(bridge) {
  const ledger = await bridge.connect();
  const user = {
    answers: [],
    questions: [],
    call: ledger.call,
    async onConsent({ url }) {
      const id = new URL(url).searchParams.get("id");
      const { token, ...question } = await ledger.call("consent.get", { id });
      user.questions.push(question);
      const answer = { id, token, decision: "always", ...(user.answers.shift() ?? { decision: "refuse" }) };
      // The bridge takes no answer that comes faster than a person reads.
      await until(() => ledger.call("consent.answer", answer).catch(unlessTooFast));
    },
  };
  return user;
}

function unlessTooFast(error) {
  if (!/just as the window appeared/.test(error.message)) throw error;
}
