import { TonConnectError, codes, toReply } from "./tonconnect-error.js";

/** @import { TonAccount } from "./types.js" */

/** @typedef {(method: string, params?: object) => Promise<any>} Call calls the bridge for the chosen wallet */

/**
 * TON Connect's JS bridge. As it demands, failures resolve.
 * @param {Call} call
 * @param {((from: string, request: string) => Promise<string>) | undefined} sendTransaction
 * @param {{ get: () => TonAccount | undefined, set: (account?: TonAccount) => void }} connected
 * @param {string} network
 * @param {object} device
 */
export function protocol(call, sendTransaction, connected, network, device) {
  /** @type {Set<(event: object) => void>} */
  const listeners = new Set();
  let lastId = 0;
  /** @type {(name: string, payload: object) => object} */
  const event = (name, payload) => ({ event: name, id: ++lastId, payload });
  /** @param {() => Promise<object[]>} items */
  const connectEvent = (items) =>
    items().then(
      (items) => event("connect", { items, device }),
      (error) => event("connect_error", toReply(error)),
    );
  /** @param {TonAccount} account */
  const addressItem = ({ rawAddress, publicKey, stateInit }) => ({
    name: "ton_addr",
    address: rawAddress,
    network,
    publicKey,
    walletStateInit: stateInit,
  });

  function account() {
    const found = connected.get();
    if (!found) {
      throw new TonConnectError(codes.unknownApp, "The Ledger is not connected to this site. Connect it first.");
    }
    return found;
  }

  /** @type {(version: number, request: any) => Promise<object[]>} */
  async function connect(version, request) {
    /** @type {any[]} */
    const items = Array.isArray(request?.items) ? request.items : [];
    const [address, signIn] = ["ton_addr", "ton_proof"].map((name) => items.find((item) => item?.name === name));
    if (version !== 2 || !address) {
      throw new TonConnectError(codes.badRequest, "The request must be of TON Connect 2, and ask for ton_addr.");
    }
    if ((address.network ?? network) !== network) {
      throw new TonConnectError(
        codes.badRequest,
        `The wallet is on network ${network}. Set its testnet option to match the request.`,
      );
    }
    const { proof, ...found } = await (signIn
      ? call("ton.signProof", { payload: signIn.payload })
      : call("ton.getAddress"));
    connected.set(found);
    return items.map((item) => {
      if (item === address) return addressItem(found);
      return item === signIn ? { name: item.name, proof } : { name: item?.name, error: { code: codes.unsupported } };
    });
  }

  /** @param {{ method: string, params: string[] }} request */
  async function carryOut({ method, params }) {
    if (method === "disconnect") {
      connected.set();
      return {};
    }
    if (method !== "sendTransaction" || !sendTransaction) {
      throw new TonConnectError(codes.unsupported, `This wallet does not offer ${method}.`);
    }
    return sendTransaction(account().rawAddress, params?.[0]).catch((error) => {
      if (error?.kind === "not-permitted") endSession();
      throw error;
    });
  }

  function endSession() {
    connected.set();
    for (const listener of listeners) queueMicrotask(() => listener(event("disconnect", {})));
  }

  return {
    /** @type {(version: number, request: object) => Promise<object>} */
    connect: (version, request) => connectEvent(() => connect(version, request)),
    restoreConnection: () => connectEvent(async () => [addressItem(account())]),
    /** @type {(request: any) => Promise<object>} */
    send: (request) =>
      carryOut(request).then(
        (result) => ({ id: request.id, result }),
        (error) => ({ id: request?.id, error: toReply(error) }),
      ),
    /** @param {(event: object) => void} listener */
    listen(listener) {
      listeners.add(listener);
      return () => {
        listeners.delete(listener);
      };
    },
    disconnect: () => connected.set(),
  };
}
