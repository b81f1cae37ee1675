// A bridge whose device is a function of the test's.
import { once } from "node:events";
import { createServer } from "node:net";
import { startBridge } from "./bridge.js";

/** Starts a bridge as startBridge does. exchange(apdu) gives the device's reply, with its status word. */
export async function startEmulated(t, exchange, options) {
  const emulator = createServer((socket) => speakSpeculos(socket, exchange));
  await once(emulator.listen(0, "127.0.0.1"), "listening");
  t.after(() => emulator.close());
  return startBridge(t, { ...options, simulate: null, args: ["--speculos", `127.0.0.1:${emulator.address().port}`] });
}

/** A command follows its length; a reply follows the length of its data. */
function speakSpeculos(socket, exchange) {
  let unread = Buffer.alloc(0);
  socket.on("error", () => {});
  socket.on("data", async (chunk) => {
    unread = Buffer.concat([unread, chunk]);
    if (unread.length < 4 || unread.length < 4 + unread.readUInt32BE()) return;
    const apdu = unread.subarray(4);
    unread = Buffer.alloc(0);
    const reply = await exchange(apdu);
    const length = Buffer.alloc(4);
    length.writeUInt32BE(reply.length - 2);
    socket.write(Buffer.concat([length, reply]));
  });
}

/**
 * Starts a bridge in front of a simulated device with that app open, and lists in `commands` what the device is sent.
 * `intercept(command)`, if set, may give a reply in hex in the device's place.
 */
export async function startTapped(t, app, options) {
  const device = await (await startBridge(t)).connect();
  await device.device.openApp({ name: app });
  const tap = { commands: [], intercept: undefined };
  async function exchange(bytes) {
    const apdu = bytes.toString("hex");
    tap.commands.push(apdu);
    const own = tap.intercept?.(apdu);
    if (own) return Buffer.from(own, "hex");
    const { data, status } = await device.apdu.exchange({ apdu });
    return Buffer.from(data + status, "hex");
  }
  return Object.assign(tap, { bridge: await startEmulated(t, exchange, options) });
}
