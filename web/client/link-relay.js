import { BridgeError, failure } from "./error.js";
import { popup } from "./popup.js";

/** @import { Link } from "./link.js" */

/**
 * Talks through the bridge's /relay page, in a popup.
 * @param {string} origin the bridge's
 * @param {number} patienceMs
 * @param {AbortSignal} signal
 * @returns {Promise<Link>}
 */
export function openRelay(origin, patienceMs, signal) {
  const page = popup(`${origin}/relay`);
  if (!page) throw failure("popup-blocked");
  return new Promise((resolve, reject) => {
    const deadline = Date.now() + patienceMs;
    let open = false;
    /** @type {Link} */
    const link = {
      send: (text) => page.postMessage(text, origin),
      close() {
        clearInterval(timer);
        page.close();
        reject(failure("not-running"));
        link.onclose?.();
      },
    };
    const timer = setInterval(() => {
      if (page.closed) {
        reject(
          new BridgeError(
            "popup-blocked",
            "The apdubridge popup was closed, or cut off by this site's Cross-Origin-Opener-Policy.",
          ),
        );
      }
      if (page.closed || (!open && Date.now() > deadline)) link.close();
      else if (!open) page.postMessage({ relay: "hello" }, origin);
    }, 100);
    signal.addEventListener("abort", link.close);
    addEventListener("pagehide", link.close, { signal });
    addEventListener(
      "message",
      (event) => {
        if (event.source !== page || event.origin !== origin) return;
        if (typeof event.data === "string") return link.onmessage?.(event);
        open = event.data.relay === "open";
        if (open) resolve(link);
        else link.close();
      },
      { signal },
    );
  });
}
