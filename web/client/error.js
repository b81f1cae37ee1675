/** Every failure of the client. Its message is a sentence for the end user. */
export class BridgeError extends Error {
  name = "BridgeError";

  /**
   * @param {import("./types.js").ErrorKind} kind
   * @param {string} message
   * @param {string} [status] the device's status word, as four hex digits
   */
  constructor(kind, message, status) {
    super(message);
    this.kind = kind;
    this.status = status;
  }
}
