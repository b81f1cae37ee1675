import { attempt } from "./attempt.js";
import { fromBase64, toHex } from "./bytes.js";
import { findRepeatedKey } from "./repeated-key.js";
import { Store } from "./storage.js";
import { TESTNET } from "./tonconnect-account.js";
import { TonConnectError, codes } from "./tonconnect-error.js";
import { inTurn } from "./turns.js";

/** The longest that a signed transfer stays valid, whatever the page asks for. */
const LIFETIME_S = 300;

const now = () => Math.floor(Date.now() / 1000);

/** @param {string} message */
const badRequest = (message) => new TonConnectError(codes.badRequest, message);

/**
 * Returns the function that carries out sendTransaction, if the options allow it.
 * @param {import("./tonconnect-account.js").ConnectedAccount} connected
 * @param {import("./tonconnect.js").TonConnectOptions} options
 * @returns {((request: string) => Promise<string>) | undefined}
 */
export function transferSender(connected, { getSeqno, broadcast, storage, sharedStorage = storage }) {
  if (!getSeqno || !broadcast) return;
  const store = new Store(sharedStorage);

  return async (text) => {
    const account = connected.get();
    const { deadline, transfer } = parseRequest(text, account.rawAddress, account.network);
    const network = { testnet: account.network === TESTNET };
    const entry = `unconfirmed:ton:${account.network}:${account.rawAddress}`;
    await connected.prepare();

    // One at a time, or two would get the same seqno.
    return inTurn(entry, async () => {
      await connected.checkDevice(account);
      const seqno = await getSeqno(account.rawAddress, network);
      const last = store.get(entry);
      checkConfirmed(last, seqno);
      const validUntil = Math.min(deadline, now() + LIFETIME_S);
      checkTime(validUntil);
      const message = await connected.signTransfer(account, { ...transfer, seqno, validUntil, deploy: seqno === 0 });
      checkTime(validUntil);
      // Noted first, as the page may close during the broadcast.
      store.set(entry, { seqno, validUntil });
      try {
        await broadcast(message, network);
      } catch (error) {
        store.set(entry, last);
        throw error;
      }
      return message;
    });
  };
}

/**
 * The network would drop a second transfer with the same seqno, and tell nobody.
 * @param {{ seqno: number, validUntil: number } | undefined} last
 * @param {number} seqno
 */
function checkConfirmed(last, seqno) {
  if (last && seqno <= last.seqno && now() < last.validUntil) {
    throw new Error("The last transfer is not confirmed yet. Wait a few seconds, then try again.");
  }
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
  const repeated = findRepeatedKey(String(text));
  if (repeated !== undefined) throw badRequest(`The field ${JSON.stringify(repeated)} is given twice. Give it once.`);
  if (String(request.network ?? network) !== network) {
    throw badRequest(`The request is for network ${request.network}, but the wallet is on ${network}.`);
  }
  if (attempt(() => rawForm(request.from ?? from)) !== from) {
    throw badRequest("The request's from is not the connected wallet. Leave it out, or connect that wallet.");
  }
  return { deadline: Math.floor(request.valid_until ?? Infinity), transfer: transferOf(request.messages[0] ?? {}) };
}

/** @param {any} message */
function transferOf({ address, amount, payload, stateInit, ...rest }) {
  // The second is the dapp's own spelling, which an SDK that predates it passes on.
  if (Object.keys({ ...rest.extra_currency, ...rest.extraCurrency }).length > 0) {
    throw badRequest("A Ledger cannot send extra currencies. Leave them out.");
  }
  return {
    to: address,
    // A raw address has no flag. Coins that bounce come back, where others could be lost.
    bounce: String(address).includes(":") ? true : undefined,
    amount: amountOf(amount),
    payload: payload || undefined,
    stateInit: stateInit || undefined,
  };
}

/** @param {unknown} amount */
function amountOf(amount) {
  if (typeof amount !== "number") return amount;
  if (Number.isSafeInteger(amount)) return String(amount);
  throw badRequest("The amount is a fraction, or too large for a number. Give it in nanotons, as a string.");
}

/** @param {string} address raw or friendly */
function rawForm(address) {
  if (address.includes(":")) return address.toLowerCase();
  // A friendly address is a tag, the workchain, 32 bytes of hash and a checksum.
  const bytes = fromBase64(address);
  const workchain = new DataView(bytes.buffer).getInt8(1);
  return `${workchain}:${toHex(bytes.subarray(2, 34))}`;
}
