// Ledger's framing of a message in HID reports of 64 bytes:
//
//	channel u16 | tag 05 | sequence u16 | in the first only: length u16 | data, padded with zeros

const SIZE = 64;
const HEADER = 5;
const TAG = 5;

/** Puts reports together again. */
export class Assembler {
  channel = 0;
  /** @type {number[]} the length, and the data so far */
  #bytes = [];
  #sequence = 0;

  /**
   * Returns the message, in hex, at its last report. A first report drops what was begun before it.
   * @param {Uint8Array} report
   */
  add(report) {
    const channel = (report[0] << 8) | report[1];
    const sequence = (report[3] << 8) | report[4];
    const follows = sequence === this.#sequence && channel === this.channel;
    this.#sequence = 0;
    if (report.length > SIZE || report[2] !== TAG || (sequence > 0 && !follows)) {
      throw new DOMException("The report is not the next part of an APDU.", "NotAllowedError");
    }
    if (sequence === 0) this.#bytes = [];
    this.channel = channel;
    const padded = new Uint8Array(SIZE);
    padded.set(report);
    this.#bytes.push(...padded.subarray(HEADER));

    const end = 2 + ((this.#bytes[0] << 8) | this.#bytes[1]);
    if (this.#bytes.length < end) {
      this.#sequence = sequence + 1;
      return undefined;
    }
    return this.#bytes
      .slice(2, end)
      .map((byte) => byte.toString(16).padStart(2, "0"))
      .join("");
  }
}

/**
 * Cuts a message into reports. Each has a buffer of its own, since libraries read `data.buffer` whole.
 * @param {number} channel
 * @param {string} hex
 */
export function toReports(channel, hex) {
  const data = (hex.match(/../g) ?? []).map((pair) => parseInt(pair, 16));
  const rest = [data.length >> 8, data.length, ...data];
  const reports = [];
  for (let sequence = 0; rest.length > 0; sequence++) {
    const report = new Uint8Array(SIZE);
    report.set([channel >> 8, channel, TAG, sequence >> 8, sequence, ...rest.splice(0, SIZE - HEADER)]);
    reports.push(new DataView(report.buffer));
  }
  return reports;
}
