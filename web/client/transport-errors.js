// The errors of `@ledgerhq/errors`: made of its classes if the page gives them, and else alike in name and fields.

/**
 * @typedef {object} ErrorClasses
 * @property {new (message: string, id: string) => Error} [TransportError]
 * @property {new (statusCode: number) => Error} [TransportStatusError]
 * @property {new (message: string) => Error} [DisconnectedDevice]
 * @property {new (message: string) => Error} [DisconnectedDeviceDuringOperation]
 */

/** @type {Record<number, string>} The names that wallets compare statusText with. */
const statusTexts = {
  0x5501: "USER_REFUSED_ON_DEVICE",
  0x5515: "LOCKED_DEVICE",
  0x6700: "INCORRECT_LENGTH",
  0x6982: "SECURITY_STATUS_NOT_SATISFIED",
  0x6985: "CONDITIONS_OF_USE_NOT_SATISFIED",
  0x6a80: "INCORRECT_DATA",
  0x6a84: "NOT_ENOUGH_MEMORY_SPACE",
  0x6b00: "INCORRECT_P1_P2",
  0x6d00: "INS_NOT_SUPPORTED",
  0x6d02: "UNKNOWN_APDU",
  0x6e00: "CLA_NOT_SUPPORTED",
  0x6f00: "TECHNICAL_PROBLEM",
};

/** @param {ErrorClasses} classes */
export function transportErrors(classes) {
  const { TransportError, TransportStatusError, DisconnectedDevice, DisconnectedDeviceDuringOperation } = classes;
  return {
    /** @type {(message: string, id: string) => Error} */
    transport(message, id) {
      return TransportError ? new TransportError(message, id) : lookalike("TransportError", message, { id });
    },

    /** @param {number} statusCode */
    status(statusCode) {
      if (TransportStatusError) return new TransportStatusError(statusCode);
      const statusText = statusTexts[statusCode] ?? "UNKNOWN_ERROR";
      const name = statusText === "LOCKED_DEVICE" ? "LockedDeviceError" : "TransportStatusError";
      return lookalike(name, `Ledger device: ${statusText} (0x${statusCode.toString(16)})`, { statusCode, statusText });
    },

    disconnected() {
      const message = "The Ledger was disconnected.";
      return DisconnectedDevice ? new DisconnectedDevice(message) : lookalike("DisconnectedDevice", message);
    },

    /** @param {any} error the bridge's */
    fromBridge(error) {
      if (error?.kind !== "disconnected" || !DisconnectedDeviceDuringOperation) return error;
      return Object.assign(new DisconnectedDeviceDuringOperation(error.message), { kind: error.kind });
    },
  };
}

/** @type {(name: string, message: string, fields?: object) => Error} */
const lookalike = (name, message, fields) => Object.assign(new Error(message), { name }, fields);
