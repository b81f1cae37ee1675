// The extension's navigator.hid, against Ledger's own framing and a running bridge.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createRequire } from "node:module";
import { test } from "node:test";
import { describe } from "../extension/wallets/hid/describe.js";
import { Assembler, toReports } from "../extension/wallets/hid/reports.js";
import { DAPP, openTab, startWallets } from "./support/wallets.js";

const require = createRequire(import.meta.url);
const framing = require("@ledgerhq/devices/hid-framing").default(0xbeef, 64);
const { identifyUSBProductId } = require("@ledgerhq/devices");

const ledgers = { filters: [{ vendorId: 0x2c97 }] };
const WHICH_APP = Buffer.from("b001000000", "hex");

async function openDevice(t) {
  const { bridge } = await startWallets(t, { allow: [DAPP] });
  const tab = openTab(DAPP);
  const { hid } = tab;
  const [device] = await hid.requestDevice(ledgers);
  await device.open();
  const replies = [];
  device.oninputreport = ({ data }) => replies.push(Buffer.from(data.buffer));
  const send = (apdu) => device.sendReport(0, framing.makeBlocks(apdu)[0]);
  return { bridge, tab, hid, device, replies, send };
}

test("reports are Ledger's own, at every length", () => {
  const assembler = new Assembler();
  for (let length = 1; length <= 300; length++) {
    const message = randomBytes(length);
    const blocks = framing.makeBlocks(message);
    const results = blocks.map((block) => assembler.add(block));
    assert.deepEqual(results, [...Array(blocks.length - 1), message.toString("hex")]);
    const reports = toReports(assembler.channel, message.toString("hex"));
    assert.deepEqual(
      reports.map(({ buffer }) => Buffer.from(buffer)),
      blocks,
    );
  }
});

test("a report out of order is refused, and never completes an APDU", () => {
  const [first, second, third] = framing.makeBlocks(randomBytes(150));
  const otherChannel = Buffer.concat([Buffer.of(1, 1), second.subarray(2)]);
  const ping = Buffer.of(0xbe, 0xef, 2, 0, 0);
  for (const wrong of [third, otherChannel, ping, Buffer.alloc(0), Buffer.concat([second, Buffer.of(0)])]) {
    const assembler = new Assembler();
    assembler.add(first);
    assert.throws(() => assembler.add(wrong), { name: "NotAllowedError" });
    assert.throws(() => assembler.add(second), { name: "NotAllowedError" });
  }
});

test("Ledger's library knows each model by its product id", () => {
  const models = {
    "Nano S": "nanoS",
    "Nano X": "nanoX",
    "Nano S Plus": "nanoSP",
    Stax: "stax",
    Flex: "europa",
    New: "nanoSP",
  };
  for (const [model, id] of Object.entries(models)) {
    assert.equal(identifyUSBProductId(describe({ model }).productId).id, id);
  }
});

test("a device is one object, whose `opened` is true to fact", async (t) => {
  const { hid, device, replies, send } = await openDevice(t);
  assert.equal((await hid.getDevices())[0], device);
  assert.equal(device.opened, true);
  await assert.rejects(device.open(), { name: "InvalidStateError" });
  await send(WHICH_APP);
  assert.deepEqual(replies, [], "the reply follows the end of sendReport");
  await once(device, "inputreport");
  assert.match(
    framing.getReducedResult(framing.reduceResponse(null, replies[0])).toString("latin1"),
    /BOLOS.*\x90\0$/s,
  );
  await device.close();
  assert.equal(device.opened, false);
  await assert.rejects(send(WHICH_APP), { name: "InvalidStateError" });
});

test("filters choose as in WebHID", async (t) => {
  const { hid } = await openDevice(t);
  const count = async (options) => (await hid.requestDevice(options)).length;
  assert.equal(await count({ filters: [] }), 1);
  assert.equal(await count({ filters: [{ vendorId: 0x1209 }, { usagePage: 0xffa0 }] }), 1);
  assert.equal(await count({ filters: [{ vendorId: 0x2c97, productId: 0x5015 }] }), 1);
  assert.equal(await count({ filters: [{ vendorId: 0x2c97, productId: 0x4011 }] }), 0);
  assert.equal(await count({ filters: [], exclusionFilters: ledgers.filters }), 0);
  await assert.rejects(count({}), TypeError);
});

test("the bridge is not asked for an unknown site, another vendor, or without a click", async (t) => {
  const { seen } = await startWallets(t);
  const tab = openTab(DAPP);
  assert.deepEqual(await tab.hid.getDevices(), []);
  assert.deepEqual(await tab.hid.requestDevice({ filters: [{ vendorId: 0x1209 }] }), []);
  tab.clicking = false;
  await assert.rejects(tab.hid.requestDevice(ledgers), { name: "SecurityError" });
  await assert.rejects(tab.channel("hid").request("exchange", { apdu: "b001000000" }), { kind: "not-permitted" });
  assert.deepEqual([seen.sockets, seen.opened], [[], []]);
});

test("a site that is refused `raw` gets no device and no APDU through, whatever else it has", async (t) => {
  const { consent } = await startWallets(t, { allow: [`${DAPP}=ethereum`] });
  const { hid, channel } = openTab(DAPP);
  const [devices] = await Promise.all([hid.requestDevice(ledgers), consent("refuse")]);
  assert.deepEqual([devices, await hid.getDevices()], [[], []]);
  await assert.rejects(channel("hid").request("exchange", { apdu: "b001000000" }), { kind: "not-permitted" });
});

test("after Back, the Ledger is plugged in again", async (t) => {
  const { tab, hid, device } = await openDevice(t);
  tab.leave();
  assert.equal(device.opened, false);
  const plugged = once(hid, "connect");
  tab.back();
  assert.equal((await plugged)[0].device, (await hid.getDevices())[0]);
});

test("an APDU that waits for another tab is dropped by close, and its reply reaches no later opening", async (t) => {
  const { bridge, device, replies, send } = await openDevice(t);
  const other = await bridge.connect({ as: bridge.origin });
  await other.device.acquire();
  const openEthereum = Buffer.concat([Buffer.from("e0d8000008", "hex"), Buffer.from("Ethereum")]);
  const waiting = assert.rejects(send(openEthereum), { name: "AbortError" });
  await device.close();
  await waiting;
  await device.open();
  const next = send(WHICH_APP);
  await other.device.release();
  await Promise.all([next, once(device, "inputreport")]);
  assert.equal(replies.length, 1);
  assert.match(replies[0].toString("latin1"), /BOLOS/);
});

const endings = {
  "a revocation": async (bridge) =>
    (await bridge.connect({ as: bridge.origin })).call("sites.revoke", { origin: DAPP }),
  "a stopped bridge": (bridge) => bridge.stop(),
};
for (const [name, end] of Object.entries(endings)) {
  test(`${name} is an unplug`, async (t) => {
    const { bridge, hid, device, send } = await openDevice(t);
    const [[event]] = await Promise.all([once(hid, "disconnect"), end(bridge)]);
    assert.equal(event.device, device);
    assert.equal(device.opened, false);
    await assert.rejects(send(WHICH_APP), /write/);
    assert.deepEqual(await hid.getDevices(), []);
  });
}
