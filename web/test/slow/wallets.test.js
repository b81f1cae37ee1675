// Dapps on unchanged libraries, with none of our code, through the extension in real browsers.
import assert from "node:assert/strict";
import { createPublicKey, verify } from "node:crypto";
import { createRequire } from "node:module";
import { test } from "node:test";
import { setTimeout } from "node:timers/promises";
import { Address, toNano } from "@ton/core";
import { Signature, parseEther, toQuantity, verifyMessage } from "ethers";
import { verifySignIn } from "../../examples/ton-sign-in/verify.js";
import { until } from "../support/dapp.js";
import { choose, openDapp, serveLibraryDapp } from "../support/dapps.js";
import { to, wallet, walletAt } from "../support/ethereum.js";
import { BROWSERS, launchExtension } from "../support/extension.js";
import { startBridge } from "../support/index.js";
import { laggingEthereum, rateLimited, serveNode, startAnvil, tonCenter } from "../support/nodes.js";
import { fundedChain, someAddress } from "../support/ton.js";

const flowSdk = createRequire(import.meta.url)("@onflow/sdk");

const SECOND_PATH = "44'/60'/1'/0/0";
const second = walletAt(SECOND_PATH).address;
const TON_PATH = "44'/607'/0'/0'/0'/0'";
const tonOwner = Address.parse("UQDWey_FGPhd3phmerdVXi-zUIujfyO4-29y_VT1yD0meY1n");
const FLOW_KEY = { path: "44'/539'/0'/0/0", curve: "ECDSA_P256", hash: "SHA3_256" };
const FLOW_ADDRESS = "0xf19c161bc24cf4b4";

for (const name of BROWSERS) {
  test(`dapps in ${name}`, async (t) => {
    const bridge = await startBridge(t);
    const anvil = await startAnvil(t, 1);
    const chain = await fundedChain(tonOwner);
    const nodes = {
      ethereum: await serveNode(t, anvil),
      polygon: await serveNode(t, laggingEthereum(137)),
      ton: await serveNode(t, tonCenter(chain)),
    };
    const ethereumNodes = { 1: nodes.ethereum.url, 137: nodes.polygon.url };
    const browser = await launchExtension(t, name, { url: bridge.url, ethereumNodes, tonNode: nodes.ton.url });
    if (!browser) return;
    const home = await bridge.connect({ as: bridge.origin });
    let paired = false;
    /** Whichever dapp comes first starts the pairing. */
    async function pairOnce() {
      if (!paired) await browser.consent("always");
      paired = true;
    }
    /** Gives the outcome of a dapp's request, during which the user chooses that account. */
    async function choosing(account, request) {
      const [outcome] = await Promise.all([request, pairOnce().then(() => choose(browser, home, [account]))]);
      return outcome;
    }
    const world = { bridge, browser, home, nodes, anvil, chain, pairOnce, choosing };

    await t.test("wagmi", (t) => wagmi(t, world));
    await t.test("TON Connect UI", (t) => tonConnect(t, world));
    await t.test("FCL", (t) => fcl(t, world));
    if (name !== "firefox") return;
    await t.test("hw-transport-webhid", (t) => webHid(t, world));
    await t.test("the Device Management Kit", (t) => kit(t, world));
  });
}

async function wagmi(t, { browser, home, anvil, nodes, choosing }) {
  const site = await serveLibraryDapp(t, "wagmi");
  const proposed = await serveNode(t, laggingEthereum(4242), { host: "node.test" });
  const dapp = await openDapp(t, browser, `${site.origin}/?node=${proposed.url}`);
  const reaches = (state) =>
    until(async () => Object.entries(await dapp.state()).some(([key, value]) => state[key] === value));
  const balance = async () => BigInt((await anvil({ method: "eth_getBalance", params: [to, "latest"] })).result);
  await anvil({ method: "anvil_setBalance", params: [second, toQuantity(parseEther("10"))] });
  assert.equal((await dapp.state()).status, "disconnected");
  assert.deepEqual(nodes.ethereum.calls, []);

  assert.deepEqual(await choosing({ path: SECOND_PATH }, dapp.connect()), [second]);
  assert.equal(verifyMessage("héllo", await dapp.signMessage("héllo")), second);
  await dapp.send(to, String(parseEther("1")));
  await until(async () => (await balance()) === parseEther("1"));

  await dapp.page.reload();
  assert.deepEqual(await dapp.state(), { status: "connected", address: second, chainId: 1 });
  const hash = await dapp.send(to, String(parseEther("2")));
  assert.equal((await until(() => dapp.request("eth_getTransactionReceipt", [hash]))).status, "0x1");
  assert.equal(await balance(), parseEther("3"));
  await assert.rejects(dapp.send(to, String(parseEther("100"))), /exceeds the balance|insufficient funds/i);

  assert.equal(await dapp.switchChain(137), 137);
  const switching = dapp.switchChain(4242);
  const question = await browser.window("ui/chain.html");
  assert.deepEqual(proposed.calls, []);
  await browser.answer(question, "confirm");
  assert.equal(await switching, 4242);
  assert.equal(await dapp.request("eth_blockNumber"), "0x10");
  assert.deepEqual(proposed.methods(), ["eth_chainId", "eth_blockNumber"]);

  await home.call("sites.setAccounts", {
    origin: site.origin,
    chain: "ethereum",
    accounts: [{ path: wallet.path.slice(2) }],
  });
  await reaches({ address: wallet.address });
  await home.call("sites.revoke", { origin: site.origin });
  await reaches({ status: "disconnected" });
}

async function tonConnect(t, { browser, home, chain, nodes, choosing }) {
  const others = Array.from({ length: 8 }, (_, index) => ({
    name: `Wallet ${index}`,
    app_name: `wallet${index}`,
    image: "data:,",
    about_url: "data:,",
    platforms: ["chrome", "firefox", "linux"],
    bridge: [{ type: "js", key: `wallet${index}` }],
  }));
  const site = await serveLibraryDapp(t, "tonconnect", { pages: { "/wallets-v2.json": JSON.stringify(others) } });
  const dapp = await openDapp(t, browser, site.origin);
  await dapp.page.setViewport({ width: 1000, height: 900 });
  const click = (text) => dapp.page.locator(`::-p-xpath(//button[contains(., "${text}")])`).click();
  const destination = someAddress(1).toString({ bounceable: false });

  await click("Connect Wallet");
  await choosing({ path: TON_PATH }, click("Ledger")); // the picker shows a name's first word
  const sent = { account: await until(() => dapp.account()), proof: await dapp.proof() };
  const signer = verifySignIn(sent, { domain: new URL(site.origin).host, useNonce: (nonce) => nonce === "nonce" });
  assert.ok(signer.equals(tonOwner));
  assert.equal(await dapp.walletName(), "Ledger (apdubridge)");

  await dapp.send(destination, String(toNano(1)));
  assert.equal(await chain.balance(someAddress(1)), toNano(1));

  await dapp.page.reload();
  assert.equal((await dapp.account()).address, tonOwner.toRawString());
  nodes.ton.fault = rateLimited(1);
  await dapp.send(destination, String(toNano(2)));
  assert.equal(await chain.seqno(tonOwner), 2);

  await home.call("sites.revoke", { origin: site.origin });
  await until(async () => !(await dapp.account()));
}

async function fcl(t, { browser, home, choosing }) {
  const block = "11".repeat(32);
  const header = { id: block, parent_id: block, height: "1", timestamp: "2025-01-01T00:00:00Z" };
  const key = (index) => ({ index: String(index), public_key: "00", sequence_number: "7", weight: "1000" });
  const accessNode = {
    "/v1/network/parameters": { chain_id: "flow-mainnet" },
    "/v1/blocks": [{ header, payload: { collection_guarantees: [], block_seals: [] } }],
    [`/v1/accounts/${FLOW_ADDRESS.slice(2)}`]: {
      address: FLOW_ADDRESS,
      balance: "0",
      contracts: {},
      keys: [0, 1, 2].map(key),
    },
    "/v1/transactions": { id: "22".repeat(32) },
  };
  const pages = Object.fromEntries(Object.entries(accessNode).map(([path, reply]) => [path, JSON.stringify(reply)]));
  const site = await serveLibraryDapp(t, "fcl", { pages });
  const dapp = await openDapp(t, browser, site.origin);

  const { publicKey } = await home.flow.getPublicKey(FLOW_KEY);
  const spki = Buffer.from(`3059301306072a8648ce3d020106082a8648ce3d03010703420004${publicKey}`, "hex");
  const signer = { key: createPublicKey({ key: spki, format: "der", type: "spki" }), dsaEncoding: "ieee-p1363" };
  const verifies = (message, signature) => verify("sha3-256", message, signer, Buffer.from(signature, "hex"));

  assert.equal(await choosing({ address: FLOW_ADDRESS, keyId: 2, ...FLOW_KEY }, dapp.logIn()), FLOW_ADDRESS);
  await dapp.page.reload();
  const sent = await dapp.send("héllo");
  const [{ address, keyId, sig }] = sent.envelopeSigs;
  assert.deepEqual([address, keyId], [FLOW_ADDRESS, 2]);
  assert.ok(verifies(Buffer.from(flowSdk.encodeTransactionEnvelope(sent), "hex"), sig));

  const [{ signature }] = await dapp.signMessage(Buffer.from("Hello").toString("hex"));
  assert.ok(verifies(Buffer.from(`${"FLOW-V0.0-user".padEnd(32, "\0")}Hello`), signature));

  await home.device.acquire(); // so that neither is signed before the other arrives
  for (const reason of await dapp.sendTwo()) assert.match(reason, /two requests at once/);
  await home.device.release();
}

async function connectWebWallet(t, name, { browser, pairOnce }) {
  const site = await serveLibraryDapp(t, name);
  const dapp = await openDapp(t, browser, site.origin);
  const [model] = await Promise.all([dapp.connect(), pairOnce().then(() => browser.consent("always"))]);
  assert.equal(model, "nanoSP");
  return { site, dapp };
}

/** Makes the request while another tab holds the device, for longer than the 800 ms after which the kit drops a poll. */
async function whileHeld({ home }, request) {
  await home.device.acquire();
  let released = false;
  const releasing = setTimeout(3000).then(() => {
    released = true;
    return home.device.release();
  });
  const outcome = await request();
  assert.ok(released, "the request waited for its turn");
  await releasing;
  return outcome;
}

async function webHid(t, world) {
  const { browser, home } = world;
  const { site, dapp } = await connectWebWallet(t, "webhid", world);
  const signer = (text, { r, s, v }) => verifyMessage(text, Signature.from({ r: `0x${r}`, s: `0x${s}`, v }));
  const long = "Many reports, in many APDUs. ".repeat(30);
  await home.device.openApp({ name: "Ethereum" });
  assert.equal(signer(long, await dapp.signMessage(long)), wallet.address);

  assert.equal(signer(long, await whileHeld(world, () => dapp.signMessage(long))), wallet.address);

  // Each of the two signs in several APDUs, between which the other must not come.
  const other = await openDapp(t, browser, site.origin);
  await other.connect();
  const texts = [`${long}1`, `${long}2`];
  const signatures = await Promise.all([dapp.signMessage(texts[0]), other.signMessage(texts[1])]);
  assert.deepEqual(
    [signer(texts[0], signatures[0]), signer(texts[1], signatures[1])],
    [wallet.address, wallet.address],
  );

  await home.call("sites.revoke", { origin: site.origin });
  await until(async () => (await dapp.events()).includes("disconnect"));
  assert.equal(await dapp.listed(), 0);
}

async function kit(t, world) {
  const { home } = world;
  await home.device.quitApp();
  const { dapp } = await connectWebWallet(t, "kit", world);
  assert.equal(verifyMessage("first", await dapp.signMessage("first")), wallet.address);

  // The kit refuses a command while a poll that it has dropped is unanswered. It must never take that poll's reply.
  async function signWhenFree(text) {
    await setTimeout(2000);
    return until(() => dapp.signMessage(text).catch(({ message }) => assert.match(message, /AlreadySendingApduError/)));
  }
  assert.equal(verifyMessage("second", await whileHeld(world, () => signWhenFree("second"))), wallet.address);
}
