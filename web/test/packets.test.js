// The Go tests hold the bridge's packets to framing/testdata/packets.json. This holds that file to Ledger's own
// library, at a version that still has the packet code.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { test } from "node:test";

const require = createRequire(import.meta.url);
const { sendAPDU } = require("@ledgerhq/devices/ble/sendAPDU");
const hidFraming = require("@ledgerhq/devices/hid-framing").default;

const cases = JSON.parse(readFileSync(new URL("../../framing/testdata/packets.json", import.meta.url), "utf8"));

async function packetsOf(message, frameSize) {
  if (!frameSize) return hidFraming(0x0101, 64).makeBlocks(message);
  const frames = [];
  await sendAPDU(async (frame) => frames.push(frame), message, frameSize).forEach(() => {});
  return frames;
}

test("our HID and Bluetooth packets are those of @ledgerhq/devices", async () => {
  assert.ok(cases.length > 20);
  for (const { frameSize, length, packets } of cases) {
    const message = Buffer.from(Array.from({ length }, (_, i) => i + 1));
    assert.deepEqual(
      (await packetsOf(message, frameSize)).map((packet) => packet.toString("hex")),
      packets,
    );
  }
});
