import { attempt } from "./attempt.js";
import { fromBase64, toHex } from "./bytes.js";
import { TonConnectError, codes } from "./tonconnect-error.js";

/** The longest that a signed transfer stays valid, whatever the page asks for. */
const LIFETIME_S = 300;

const now = () => Math.floor(Date.now() / 1000);

/** @param {string} message */
const badRequest = (message) => new TonConnectError(codes.badRequest, message);

/**
 * Returns the function that carries out sendTransaction, one request at a time.
 * @param {import("./tonconnect-protocol.js").Call} call
 * @param {string} network
 * @param {(rawAddress: string) => number | Promise<number>} getSeqno
 * @param {(message: string) => unknown} broadcast
 * @returns {(from: string, request: string) => Promise<string>}
 */
export function transferSender(call, network, getSeqno, broadcast) {
  /** @type {Promise<unknown>} */
  let turn = Promise.resolve();
  let last = { from: "", seqno: 0, validUntil: 0 };

  /** @param {string} from */
  async function nextSeqno(from) {
    const seqno = await getSeqno(from);
    // The network would drop a second transfer with the same seqno, and tell nobody.
    if (from === last.from && seqno <= last.seqno && now() < last.validUntil) {
      throw new Error("The last transfer is not confirmed yet. Wait a few seconds, then try again.");
    }
    return seqno;
  }

  /** @type {(from: string, request: ReturnType<typeof parseRequest>) => Promise<string>} */
  async function send(from, { deadline, transfer }) {
    if ((await call("ton.getAddress")).rawAddress !== from) {
      throw new Error("This Ledger is not the one that was connected. Plug that one in, or connect again.");
    }
    const seqno = await nextSeqno(from);
    const validUntil = Math.min(deadline, now() + LIFETIME_S);
    checkTime(validUntil);
    const { message } = await call("ton.signTransfer", { ...transfer, seqno, validUntil, deploy: seqno === 0 });
    checkTime(validUntil);
    await broadcast(message);
    last = { from, seqno, validUntil };
    return message;
  }

  return async (from, text) => {
    const request = parseRequest(text, from, network);
    const sent = turn.then(() => send(from, request));
    turn = sent.catch(() => {});
    return sent;
  };
}

/** @param {number} validUntil */
function checkTime(validUntil) {
  if (!(now() < validUntil)) throw badRequest("The transfer has expired, so it was not sent. Try again.");
}

/** @type {(text: string, from: string, network: string) => { deadline: number, transfer: object }} */
function parseRequest(text, from, network) {
  const request = attempt(() => JSON.parse(text));
  if (!Array.isArray(request?.messages) || request.messages.length !== 1) {
    throw badRequest("A Ledger signs exactly one message at a time. Send each on its own.");
  }
  if (String(request.network ?? network) !== network) {
    throw badRequest(`The request is for network ${request.network}, but the wallet is on ${network}.`);
  }
  if (attempt(() => rawForm(request.from ?? from)) !== from) {
    throw badRequest("The request's from is not the connected wallet. Leave it out, or connect that wallet.");
  }
  const { address, amount, payload, stateInit, extra_currency: extra } = request.messages[0] ?? {};
  if (Object.keys(extra ?? {}).length > 0) throw badRequest("A Ledger cannot send extra currencies. Leave them out.");
  const transfer = { to: address, amount, payload: payload || undefined, stateInit: stateInit || undefined };
  return { deadline: Math.floor(request.valid_until ?? Infinity), transfer };
}

/** @param {string} address raw or friendly */
function rawForm(address) {
  if (address.includes(":")) return address.toLowerCase();
  // A friendly address is a tag, the workchain, 32 bytes of hash and a checksum.
  const bytes = fromBase64(address);
  const workchain = new DataView(bytes.buffer).getInt8(1);
  return `${workchain}:${toHex(bytes.subarray(2, 34))}`;
}
