/** TON Connect's error codes. */
export const codes = { unknown: 0, badRequest: 1, unknownApp: 100, declined: 300, unsupported: 400 };

/** @type {Record<string, number>} */
const codeOfKind = {
  "invalid-request": codes.badRequest,
  "too-large": codes.badRequest,
  "not-permitted": codes.unknownApp,
  rejected: codes.declined,
  cancelled: codes.declined,
  unsupported: codes.unsupported,
};

export class TonConnectError extends Error {
  /**
   * @param {number} code
   * @param {string} message
   */
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

/** Puts any failure, the page's own included, as TON Connect wants it. @param {any} error */
export function toReply(error) {
  const code = error instanceof TonConnectError ? error.code : (codeOfKind[error?.kind] ?? codes.unknown);
  return { code, message: String(error?.message ?? error) };
}
