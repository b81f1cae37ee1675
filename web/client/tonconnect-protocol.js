import { ConnectedAccount } from "./tonconnect-account.js";
import { TonConnectError, codes, toReply } from "./tonconnect-error.js";
import { transferSender } from "./tonconnect-send.js";

/**
 * The functions of TON Connect's JS bridge. As it demands, failures resolve.
 * @param {import("./types.js").Source} source
 * @param {import("./tonconnect.js").TonConnectOptions} options
 * @param {object} device
 */
export function protocol(source, options, device) {
  /** @type {Set<(event: object) => void>} */
  const listeners = new Set();
  let lastId = 0;
  const account = new ConnectedAccount(source, options, () => {
    for (const listener of listeners) queueMicrotask(() => listener(event("disconnect", {})));
  });
  const sendTransaction = transferSender(account, options);

  /** @type {(name: string, payload: object) => object} */
  const event = (name, payload) => ({ event: name, id: ++lastId, payload });

  /** @param {Promise<object[]>} items */
  async function connectEvent(items) {
    try {
      return event("connect", { items: await items, device });
    } catch (error) {
      return event("connect_error", toReply(error));
    }
  }

  /** @param {{ method: string, params: string[] }} request */
  async function carryOut({ method, params }) {
    if (method === "sendTransaction" && sendTransaction) return sendTransaction(params?.[0]);
    if (method !== "disconnect") throw new TonConnectError(codes.unsupported, `This wallet does not offer ${method}.`);
    await account.disconnect();
    return {};
  }

  return {
    /** @type {(version: number, request: object) => Promise<object>} */
    connect: (version, request) => connectEvent(connect(account, version, request)),
    restoreConnection: () => connectEvent(restore(account)),
    /** @type {(request: any) => Promise<object>} */
    async send(request) {
      try {
        return { id: request.id, result: await carryOut(request) };
      } catch (error) {
        return { id: request?.id, error: toReply(error) };
      }
    },
    /** @param {(event: object) => void} listener */
    listen(listener) {
      listeners.add(listener);
      return () => {
        listeners.delete(listener);
      };
    },
    disconnect: () => account.disconnect(),
  };
}

/**
 * @param {ConnectedAccount} account
 * @param {number} version
 * @param {any} request
 */
async function connect(account, version, request) {
  /** @type {any[]} */
  const items = Array.isArray(request?.items) ? request.items : [];
  const address = items.find((item) => item?.name === "ton_addr");
  const signIn = items.find((item) => item?.name === "ton_proof");
  if (version !== 2 || !address) {
    throw new TonConnectError(codes.badRequest, "The request must be of TON Connect 2, and ask for ton_addr.");
  }
  const proof = await account.connect(address.network ?? undefined, signIn);
  return items.map((item) => {
    if (item === address) return addressItem(account);
    if (item === signIn) return { name: item.name, proof };
    return { name: item?.name, error: { code: codes.unsupported } };
  });
}

/** @param {ConnectedAccount} account */
async function restore(account) {
  await account.restore();
  return [addressItem(account)];
}

/** @param {ConnectedAccount} account */
function addressItem(account) {
  const { rawAddress, network, publicKey, stateInit } = account.get();
  return { name: "ton_addr", address: rawAddress, network, publicKey, walletStateInit: stateInit };
}
