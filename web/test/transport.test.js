// Ledger's own libraries, unchanged, over our transport and over the old Ledger Live protocol.
import assert from "node:assert/strict";
import { createRequire } from "node:module";
import test from "node:test";
import { Signature, Transaction, TypedDataEncoder } from "ethers";
import { ledgerTransport } from "../client/transport.js";
import { startTapped } from "./support/emulator.js";
import { PATH, mail, to, wallet } from "./support/ethereum.js";
import { launchChromium, serveSite, startBridge } from "./support/index.js";

// The ES builds of Ledger's packages load only in a bundler.
const require = createRequire(import.meta.url);
const Eth = require("@ledgerhq/hw-app-eth").default;
const WebSocketTransport = require("@ledgerhq/hw-transport-http/WebSocketTransport").default;
const { TonTransport } = require("@ton-community/ton-ledger");
const { Address, SendMode } = require("@ton/core");
const { signVerify } = require("@ton/crypto");

const site = "https://dapp.example";
const offline = { calServiceURL: null, cryptoassetsBaseURL: null, nftExplorerBaseURL: null, pluginBaseURL: null };
const ethOver = (transport) => new Eth(transport, undefined, offline);
const joined = ({ r, s, v }) => Signature.from({ r: `0x${r}`, s: `0x${s}`, v: typeof v === "string" ? `0x${v}` : v });

const transports = {
  ledgerTransport: async (bridge) => ledgerTransport(await bridge.connect({ scopes: ["raw"], as: site })),
  "hw-transport-http": (bridge) => WebSocketTransport.open(`ws://127.0.0.1:${bridge.port}/#${site}`),
};

async function open(t, makeTransport, app, simulate = "approve") {
  const bridge = await startBridge(t, { allow: [`${site}=raw`], simulate });
  const user = await bridge.connect();
  async function press(approve) {
    let screen;
    do screen = await user.call("simulator.getScreen");
    while (!screen.prompting);
    await user.call("simulator.press", { id: screen.id, approve });
  }
  await Promise.all([user.device.openApp({ name: app }), simulate === "ask" && press(true)]);
  const transport = await makeTransport(bridge);
  t.after(() => transport.close());
  return { bridge, user, press, transport };
}

for (const [name, makeTransport] of Object.entries(transports)) {
  test(`hw-app-eth over ${name}`, async (t) => {
    const eth = ethOver((await open(t, makeTransport, "Ethereum")).transport);
    assert.equal((await eth.getAppConfiguration()).version, "1.22.0");
    assert.equal((await eth.getAddress(PATH)).address, wallet.address);
    for (const own of [
      { type: 0, chainId: 137, gasPrice: 9 },
      { type: 2, chainId: 1, maxFeePerGas: 9 },
    ]) {
      const transaction = Transaction.from({ ...own, to, gasLimit: 90000, data: `0x${"ab".repeat(700)}` });
      transaction.signature = joined(await eth.signTransaction(PATH, transaction.unsignedSerialized.slice(2), null));
      assert.equal(transaction.from, wallet.address);
    }
    const text = "hello ".repeat(100);
    assert.equal(
      joined(await eth.signPersonalMessage(PATH, Buffer.from(text).toString("hex"))).serialized,
      await wallet.signMessage(text),
    );
    const hashes = [TypedDataEncoder.hashDomain(mail.domain), TypedDataEncoder.from(mail.types).hash(mail.message)];
    assert.equal(
      joined(await eth.signEIP712HashedMessage(PATH, ...hashes)).serialized,
      await wallet.signTypedData(mail.domain, mail.types, mail.message),
    );
  });

  test(`ton-ledger over ${name}`, async (t) => {
    const { transport, user } = await open(t, makeTransport, "TON");
    const expected = await user.ton.getAddress();
    const [ton, path] = [new TonTransport(transport), [44, 607, 0, 0, 0, 0]];
    assert.equal(await ton.isAppOpen(), true);
    const { address, publicKey } = await ton.getAddress(path);
    assert.deepEqual(
      [Address.parse(address).toRawString(), publicKey.toString("hex")],
      [expected.rawAddress, expected.publicKey],
    );

    const proof = (domain) =>
      ton.getAddressProof(path, { domain, timestamp: 1700000000, payload: Buffer.from("nonce") });
    const { hash, signature } = await proof("dapp.example");
    assert.ok(signVerify(hash, signature, publicKey));
    await assert.rejects(proof("bank.example"), /bank\.example/);

    const transfer = {
      to: Address.parse(address),
      amount: 5n,
      seqno: 1,
      timeout: 1700000000,
      bounce: false,
      sendMode: SendMode.PAY_GAS_SEPARATELY,
    };
    const body = (
      await ton.signTransaction(path, { ...transfer, payload: { type: "comment", text: "hi" } })
    ).beginParse();
    const signed = body.loadBuffer(64);
    assert.ok(signVerify(body.asCell().hash(), signed, publicKey));
  });

  test(`a rejection over ${name} has its status, and the next call works`, async (t) => {
    const { transport, press } = await open(t, makeTransport, "Ethereum", "ask");
    const eth = ethOver(transport);
    const refusal = { name: "TransportStatusError", statusCode: 0x6985, statusText: "CONDITIONS_OF_USE_NOT_SATISFIED" };
    await Promise.all([assert.rejects(eth.signPersonalMessage(PATH, "00"), refusal), press(false)]);
    assert.equal((await eth.getAddress(PATH)).address, wallet.address);
  });

  test(`two tabs over ${name} never mix their chunks`, async (t) => {
    const { transport, bridge } = await open(t, makeTransport, "Ethereum");
    const other = await makeTransport(bridge);
    t.after(() => other.close());
    await Promise.all(
      [
        [transport, "a".repeat(2000)],
        [other, "b".repeat(2000)],
      ].map(async ([tab, text]) => {
        assert.equal(
          joined(await ethOver(tab).signPersonalMessage(PATH, Buffer.from(text).toString("hex"))).serialized,
          await wallet.signMessage(text),
        );
      }),
    );
  });

  test(`${name} tells when the bridge goes`, async (t) => {
    const { transport, bridge } = await open(t, makeTransport, "Ethereum");
    await Promise.all([new Promise((resolve) => transport.on("disconnect", resolve)), bridge.stop()]);
  });
}

test("a library's method holds the device until it ends, and refuses an overlapping one", async (t) => {
  const { bridge, user } = await open(t, transports.ledgerTransport, "Ethereum");
  const ledger = await bridge.connect({ scopes: ["raw"], as: site });
  const holder = async () => (await user.device.list())[0].holder;
  const library = {
    async work() {
      await assert.rejects(ethOver(ledgerTransport(ledger)).getAddress(PATH), {
        name: "TransportError",
        id: "TransportLocked",
      });
      assert.equal(await holder(), site);
      throw new Error("its own failure");
    },
  };
  ledgerTransport(ledger).decorateAppAPIMethods(library, ["work"]);
  await assert.rejects(library.work(), /its own failure/);
  assert.equal(await holder(), undefined);
});

test("send checks the size and the status, and nothing is sent after close", async (t) => {
  const { transport } = await open(t, transports.ledgerTransport, "Ethereum");
  assert.deepEqual(await transport.exchange(Buffer.from("e006000000", "hex")), Buffer.from("030116009000", "hex"));
  assert.deepEqual(await transport.send(0xe0, 0x7f, 0, 0, undefined, [0x6d00]), Buffer.from("6d00", "hex"));
  await assert.rejects(transport.send(0xe0, 0x7f, 0, 0), { statusCode: 0x6d00, statusText: "INS_NOT_SUPPORTED" });
  await assert.rejects(transport.send(0xe0, 0x04, 0, 0, Buffer.alloc(256)), {
    name: "TransportError",
    id: "DataLengthTooBig",
  });
  await transport.close();
  await assert.rejects(transport.send(0xe0, 0x06, 0, 0), { kind: "cancelled" });
});

test("given Ledger's error classes, its errors are of them", async (t) => {
  const errors = require("@ledgerhq/errors");
  const { bridge } = await open(t, transports.ledgerTransport, "Ethereum", "ask");
  const ledger = await bridge.connect();
  const transport = ledgerTransport(ledger, { errors });
  const unknown = (error) => error instanceof errors.TransportStatusError && error.statusCode === 0x6d00;
  await assert.rejects(transport.send(0xe0, 0x7f, 0, 0), unknown);
  await assert.rejects(transport.send(0xe0, 0x04, 0, 0, Buffer.alloc(256)), errors.TransportError);

  const gone = new Promise((resolve) => transport.on("disconnect", resolve));
  const interrupted = assert.rejects(transport.send(0xe0, 0x06, 0, 0), errors.DisconnectedDeviceDuringOperation);
  ledger.close();
  await interrupted;
  assert.ok((await gone) instanceof errors.DisconnectedDevice);
});

test("exchangeBulk reports each reply, and stops at a failure or when its observer leaves", async (t) => {
  const { bridge, commands } = await startTapped(t, "Ethereum");
  const transport = ledgerTransport(await bridge.connect());
  const [version, unknown] = ["e006000000", "e07f000000"];
  function bulk(apdus, onReply) {
    const heard = [];
    return new Promise((resolve) => {
      const subscription = transport.exchangeBulk(
        apdus.map((apdu) => Buffer.from(apdu, "hex")),
        {
          next(reply) {
            heard.push(reply.toString("hex").slice(-4));
            onReply?.(subscription, resolve);
          },
          error: ({ statusCode }) => resolve([...heard, statusCode]),
          complete: () => resolve([...heard, "complete"]),
        },
      );
    });
  }
  assert.deepEqual(await bulk([version, version]), ["9000", "9000", "complete"]);
  assert.deepEqual(await bulk([version, unknown, version]), ["9000", 0x6d00]);
  await bulk([version, unknown], (subscription, resolve) => resolve(subscription.unsubscribe()));
  await transport.exchange(Buffer.from("e0060000", "hex"));
  assert.deepEqual(
    commands.filter((command) => !command.startsWith("b001")),
    [version, version, version, unknown, version, version],
  );
});

test("deviceModel is as Ledger's own transports give it", async (t) => {
  const { getDeviceModel } = createRequire(require.resolve("@ledgerhq/hw-transport"))("@ledgerhq/devices");
  async function modelOf(models, device) {
    const list = async () => models.map((model) => ({ id: model, model }));
    const transport = ledgerTransport({ on() {}, device: { list } }, { device });
    await transport.ready;
    return transport.deviceModel;
  }
  const models = ["Blue", "Nano S", "Nano S Plus", "Nano X", "Stax", "Flex", "Nano Gen5"];
  for (const model of models) {
    const { id, productName } = await modelOf(models, model);
    assert.equal(productName, getDeviceModel(id).productName.replaceAll("\u00a0", " "));
  }
  assert.deepEqual([await modelOf(models), await modelOf([]), await modelOf(["Ledger"])], [null, null, null]);
  const { transport } = await open(t, transports.ledgerTransport, "Ethereum");
  await transport.send(0xe0, 0x06, 0, 0);
  assert.equal(transport.deviceModel.id, "nanoSP");
});

test("in a page without a global Buffer, replies are of the library's class, or there is an error", async (t) => {
  const browser = await launchChromium(t);
  if (!browser) return;
  const { origin } = await serveSite(t);
  const bridge = await startBridge(t, { allow: [origin] });
  const page = await browser.newPage();
  await page.goto(origin);
  const outcomes = await page.evaluate(async (url) => {
    const ledger = await (await import("/client/index.js")).connect({ scopes: ["raw"], url, allowSimulated: true });
    const { ledgerTransport } = await import("/client/transport.js");
    class Own extends Uint8Array {
      static isBuffer = () => true;
      static from = (hex) => `Own ${hex.slice(-4)}`;
    }
    const apdu = [0xb0, 1, 0, 0, 0];
    return [
      await ledgerTransport(ledger)
        .exchange(new Uint8Array(apdu))
        .catch((error) => error.kind),
      await ledgerTransport(ledger).exchange(new Own(apdu)),
      await ledgerTransport(ledger, { Buffer: Own }).exchange(new Uint8Array(apdu)),
    ];
  }, bridge.url);
  assert.deepEqual(outcomes, ["unsupported", "Own 9000", "Own 9000"]);
});
