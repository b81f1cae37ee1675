// The extension's only way to the network: one JSON-RPC call to a node, bounded in time and size.

const PATIENCE_MS = 15_000;
/** TON Center takes one request a second without a key. */
const RETRY_MS = 1100;
const MAX_TRIES = 5;
const MAX_REPLY_BYTES = 16 << 20;

/** @typedef {"down" | "slow" | "limited" | "refused" | "garbled" | "wrong-chain"} Fault */

/** @type {Record<Fault, string>} */
const cures = {
  down: "Check your connection, or choose another node in the extension's settings.",
  slow: "Try again, or choose another node in the extension's settings.",
  limited: "Wait a minute, or give an API key or another node in the extension's settings.",
  refused: "Check its address and API key in the extension's settings.",
  garbled: "Check its address in the extension's settings.",
  "wrong-chain": "Choose another node in the extension's settings.",
};

/** A node that cannot be used. Sites read the message, so it never has the node's address, which may hold a key. */
export class NodeError extends Error {
  /**
   * @param {Fault} fault
   * @param {string} cause a sentence
   * @param {string} [cure]
   */
  constructor(fault, cause, cure = cures[fault]) {
    super(`${cause} ${cure}`);
    this.fault = fault;
    this.problem = cause;
  }
}

/**
 * @typedef {object} Endpoint
 * @property {string} url
 * @property {string} name what messages call it, like "The TON node"
 * @property {Record<string, string>} [headers]
 * @property {number} [patienceMs] for the whole call, with its retries
 */

/**
 * Returns the node's reply, which has a `result` or an `error`. Only a call that was turned away for its rate is sent again.
 * @param {Endpoint} endpoint
 * @param {string} method
 * @param {unknown} params
 * @returns {Promise<{ result?: any, error?: any, status: number }>}
 */
export async function callNode(endpoint, method, params) {
  const { name, patienceMs = PATIENCE_MS } = endpoint;
  const deadline = Date.now() + patienceMs;
  const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
  for (let tries = 1; ; tries++) {
    const { status, reply } = await post(endpoint, body, deadline);
    if (![status, reply?.code, reply?.error?.code].includes(429)) return checked(name, status, reply);
    if (tries === MAX_TRIES || Date.now() + 2 * RETRY_MS > deadline) {
      throw new NodeError("limited", `${name} is over its rate limit.`);
    }
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

/**
 * Adds to the failure of a broadcast what the user must know before signing the same thing again.
 * @param {unknown} error
 */
export function broadcastFailure(error) {
  if (!(error instanceof NodeError)) return error;
  if (error.fault === "limited" || error.fault === "refused") {
    return new NodeError(error.fault, `${error.problem} The signed transaction was not sent.`);
  }
  return new NodeError(
    error.fault,
    `${error.problem} The signed transaction may have been sent all the same.`,
    "Look at your account's history before you try again.",
  );
}

/** @type {(name: string, status: number, reply: any) => { result?: any, error?: any, status: number }} */
function checked(name, status, reply) {
  if (status === 401 || status === 403) throw new NodeError("refused", `${name} refused access (HTTP ${status}).`);
  if (reply?.error) return { error: reply.error, status };
  if (status >= 500) throw new NodeError("down", `${name} is down (HTTP ${status}).`);
  if (status !== 200 || reply?.result === undefined) {
    throw new NodeError("garbled", `${name} did not answer in JSON-RPC (HTTP ${status}).`);
  }
  return { result: reply.result, status };
}

/** @type {(endpoint: Endpoint, body: string, deadline: number) => Promise<{ status: number, reply: any }>} */
async function post({ url, name, headers }, body, deadline) {
  const stop = new AbortController();
  const timer = setTimeout(() => stop.abort(), deadline - Date.now());
  try {
    const response = await fetch(url, {
      method: "POST",
      headers: { "Content-Type": "application/json", ...headers },
      body,
      signal: stop.signal,
      // A redirect would lead to a host that the user never saw.
      redirect: "error",
      credentials: "omit",
      referrerPolicy: "no-referrer",
    });
    return { status: response.status, reply: await readJSON(response, name) };
  } catch (error) {
    if (error instanceof NodeError) throw error;
    if (stop.signal.aborted) throw new NodeError("slow", `${name} did not answer in time.`);
    throw new NodeError("down", `${name} cannot be reached, or redirects elsewhere.`);
  } finally {
    clearTimeout(timer);
    stop.abort();
  }
}

/**
 * Gives undefined for a body that is not JSON.
 * @param {Response} response
 * @param {string} name
 */
async function readJSON(response, name) {
  const reader = response.body?.getReader();
  const decoder = new TextDecoder();
  let text = "";
  let size = 0;
  for (let chunk = await reader?.read(); chunk?.value; chunk = await reader?.read()) {
    size += chunk.value.length;
    if (size > MAX_REPLY_BYTES) {
      throw new NodeError("garbled", `${name} answered with more than ${MAX_REPLY_BYTES >> 20} MiB.`, "Ask for less.");
    }
    text += decoder.decode(chunk.value, { stream: true });
  }
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
