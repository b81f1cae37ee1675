// The background's half of the FCL wallet: log-in, transactions and user messages, for a chosen account.
import { flowAuthorization } from "../../../client/flow.js";
import { BridgeError } from "../../../client/index.js";
import { answerWith } from "../answer.js";
import { service } from "./service.js";

/** @import { Open } from "../../types.js" */

/** @type {Open} */
export function open(site) {
  const { ledger } = site;
  let clashing = new AbortController();

  /** The user is asked only if the site has none. @param {AbortSignal} signal */
  async function chosenAccounts(signal) {
    return (await ledger.account.request({ chain: "flow" }, { signal })).accounts;
  }

  /** @type {(params: unknown, signal: AbortSignal) => Promise<object>} */
  async function logIn(_params, signal) {
    const [{ address, keyId }] = await chosenAccounts(signal);
    const identity = { f_type: "Identity", f_vsn: "1.0.0", address, keyId };
    // There is no account-proof service: the Flow app cannot sign under that tag.
    const services = [
      { ...service("authn"), id: address, identity },
      { ...service("authz"), identity },
      { ...service("user-signature"), data: { addr: address, keyId } },
    ];
    return { f_type: "AuthnResponse", f_vsn: "1.0.0", addr: address, services };
  }

  /** The account that the page logged in with, which the user may have changed since. @type {(params: any, signal: AbortSignal) => Promise<any>} */
  async function signer({ addr, keyId }, signal) {
    const address = `0x${String(addr).toLowerCase().replace(/^0x/, "")}`;
    const account = (await chosenAccounts(signal)).find((one) => one.address === address && one.keyId === keyId);
    if (account) return account;
    throw new BridgeError(
      "not-permitted",
      "That Flow account is not the one chosen for this site. Log out, and in again.",
    );
  }

  /** @type {(params: any, signal: AbortSignal) => Promise<object>} */
  async function signTransaction(params, signal) {
    const message = hexOf(params?.message);
    const { address, keyId, path, curve, hash, publicKey } = await signer(params, signal);
    const authorize = flowAuthorization(ledger, { address, keyId, path, curve, hash, publicKey, signal });
    return (await authorize()).signingFunction({ message });
  }

  /** @type {(params: any, signal: AbortSignal) => Promise<object[]>} */
  async function signMessage(params, signal) {
    // One character a byte, so that the bridge refuses each byte that the app cannot show.
    const text = hexOf(params?.message).replace(/../g, (pair) => String.fromCharCode(parseInt(pair, 16)));
    const { address, keyId, path, curve, hash, publicKey } = await signer(params, signal);
    const { signature } = await ledger.flow.signMessage({ text, path, curve, hash, publicKey }, { signal });
    return [{ f_type: "CompositeSignature", f_vsn: "1.0.0", addr: address, keyId, signature }];
  }

  function clash() {
    clashing.abort();
    clashing = new AbortController();
  }

  /** @param {(params: any, signal: AbortSignal) => Promise<object>} work */
  const untilClash = (work) => async (/** @type {unknown} */ params) => {
    const { signal } = clashing;
    try {
      return await work(params, signal);
    } catch (error) {
      if (!signal.aborted) throw error;
      throw new BridgeError("cancelled", "The site made two requests at once, and FCL cannot tell the answers apart.");
    }
  };

  return answerWith({
    authn: untilClash(logIn),
    authz: untilClash(signTransaction),
    "user-signature": untilClash(signMessage),
    clash,
  });
}

/** @param {unknown} message */
function hexOf(message) {
  if (typeof message === "string" && message.length % 2 === 0 && /^[\da-f]*$/i.test(message)) return message;
  throw new BridgeError("invalid-request", "The message must be bytes in hex.");
}
