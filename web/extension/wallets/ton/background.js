// The background's half of the TON Connect wallet: the client's adapter, with the node of the settings.
import { BridgeError } from "../../../client/index.js";
import { tonWallet } from "../../../client/tonconnect.js";
import { answerWith } from "../answer.js";
import { identity } from "./identity.js";
import { tonNode } from "./node.js";

/** @import { Open } from "../../types.js" */

/** @type {Open} */
export function open(site) {
  /** TON Connect's own dialog says only that a transfer failed. @param {unknown} error */
  function report(error) {
    site.report(error);
    return Promise.reject(error);
  }

  const wallet = tonWallet(site.ledger, {
    key: identity.key,
    name: identity.name,
    storage: site.storage,
    sharedStorage: site.shared,
    getSeqno: (address, { testnet }) => tonNode(site.settings, testnet).getSeqno(address).catch(report),
    broadcast: (message, { testnet }) => tonNode(site.settings, testnet).broadcast(message).catch(report),
  });
  wallet.listen((event) => site.emit("event", event));

  /**
   * The adapter would go by what it has stored of a site that the bridge has since dropped.
   * @param {(params: any) => unknown} work
   */
  const ifKnown = (work) => (/** @type {unknown} */ params) => {
    if (site.known) return work(params);
    throw new BridgeError("not-permitted", "The Ledger is not connected to this site. Connect it first.");
  };

  return answerWith({
    connect: (params) => wallet.connect(params?.version, params?.request),
    restoreConnection: ifKnown(() => wallet.restoreConnection()),
    send: ifKnown((request) => wallet.send(request)),
    disconnect: ifKnown(() => wallet.disconnect()),
  });
}
