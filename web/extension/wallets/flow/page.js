// FCL's EXT/RPC, a dialogue of messages on the page's own window:
//
//	FCL: {service} → we: FCL:VIEW:READY → FCL: FCL:VIEW:READY:RESPONSE {body} → we: FCL:VIEW:RESPONSE
import { ENDPOINT, service } from "./service.js";

/** @import { Install } from "../../types.js" */

/** @type {Install} */
export function install(channel) {
  const page = /** @type {any} */ (window);
  (page.fcl_extensions ??= []).push(service("authn"));

  let called = false;
  /** @type {string | undefined} the request that is being answered */
  let running;

  /** @param {object} message */
  const post = (message) => window.postMessage(message, "/");

  /** @type {(type: string, body: any) => Promise<void>} */
  async function answer(type, body) {
    // For a user message FCL names no account, but returns what the service was given as data.
    const { message, addr, keyId } = { ...body?.data, ...body };
    const request = `${type} ${message}`;
    if (running) {
      // The messages have no ids, so one answer ends every open dialogue, and another request would get this one's signature.
      if (request !== running) channel.request("clash").catch(() => {});
      return;
    }
    running = request;
    const outcome = await channel.request(type, { message, addr, keyId }).then(
      (data) => ({ status: "APPROVED", data }),
      (error) => ({ status: "DECLINED", reason: error.message }),
    );
    running = undefined;
    called = false;
    post({ type: "FCL:VIEW:RESPONSE", f_type: "PollingResponse", f_vsn: "1.0.0", ...outcome });
  }

  addEventListener("message", ({ source, data }) => {
    if (source !== window) return;
    if (data?.service?.endpoint) {
      called = data.service.endpoint === ENDPOINT;
      if (called) post({ type: "FCL:VIEW:READY" });
    } else if (called && data?.type === "FCL:VIEW:READY:RESPONSE") {
      answer(String(data.service?.type), data.body);
    }
  });
}
