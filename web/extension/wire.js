// What the page's script, the relay and the background agree on. Events carry JSON text, since Firefox lets no
// object cross from one world to the other.
//
//   page → background   {"id": 1, "wallet": "ton", "method": "connect", "params": …}, with the id first
//   background → page   {"id": 1, "result": …}, {"id": 1, "error": {message, code?, kind?, data?}},
//                       or {"wallet": "ton", "event": "disconnect", "detail": …}
//   relay → page        RESET

export const TO_EXTENSION = "apdubridge:request";
export const TO_PAGE = "apdubridge:answer";
/** The page's half in the background is gone, and with it every request in flight. */
export const RESET = "reset";

/** The bridge's own limit, in bytes. */
export const MAX_MESSAGE = 1 << 20;
