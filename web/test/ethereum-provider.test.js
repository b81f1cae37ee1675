// The EIP-1193 provider under the real viem and ethers.
import assert from "node:assert/strict";
import test from "node:test";
import { BrowserProvider } from "ethers";
import { createWalletClient, custom } from "viem";
import { mainnet, polygon } from "viem/chains";
import { createSiweMessage } from "viem/siwe";
import { ethereumProvider } from "../client/ethereum.js";
import { asker, fakeNode, startUser } from "./support/adapters.js";
import { PATH, mail, to, wallet, walletAt } from "./support/ethereum.js";
import { launchChromium, serveSite, startBridge } from "./support/index.js";

const site = "https://dapp.example";
const from = wallet.address;
const mailSignature = await wallet.signTypedData(mail.domain, mail.types, mail.message);

async function open(t, options, simulate) {
  const bridge = await startBridge(t, { allow: [`${site}=ethereum`], simulate });
  const provider = ethereumProvider(() => bridge.connect({ scopes: ["ethereum"], as: site }), options);
  return { bridge, provider, ask: asker(provider) };
}

test("viem connects, signs, switches chains and sends", async (t) => {
  const { rpc, sent } = fakeNode();
  const { provider } = await open(t, { rpc, chainIds: [1, 137] });
  const client = createWalletClient({ transport: custom(provider), chain: mainnet, account: from });
  assert.deepEqual(await client.requestAddresses(), [from]);
  assert.equal(await client.signMessage({ message: "héllo" }), await wallet.signMessage("héllo"));
  assert.equal(
    await client.signMessage({ message: { raw: "0x00ff" } }),
    await wallet.signMessage(Uint8Array.of(0, 255)),
  );
  assert.equal(await client.signTypedData(mail), mailSignature);
  const fields = { to, value: 10n ** 20n + 1n, nonce: 0, maxFeePerGas: 9n, maxPriorityFeePerGas: 1n };
  assert.equal(
    await client.signTransaction({ ...fields, gas: 21000n }),
    await wallet.signTransaction({ ...fields, gasLimit: 21000, chainId: 1 }),
  );

  await client.switchChain({ id: polygon.id });
  const hash = await client.sendTransaction({ chain: polygon, to, value: 3n });
  const expected = {
    chainId: 137,
    to,
    value: 3,
    nonce: 5,
    gasLimit: 21000,
    maxFeePerGas: 202,
    maxPriorityFeePerGas: 2,
  };
  assert.deepEqual([sent[0].serialized, sent[0].hash], [await wallet.signTransaction(expected), hash]);
  await assert.rejects(client.switchChain({ id: 10 }), { name: "SwitchChainError" });
});

test("ethers connects, signs, reads and sends", async (t) => {
  const { rpc, sent } = fakeNode();
  const browserProvider = new BrowserProvider((await open(t, { rpc })).provider);
  t.after(() => browserProvider.destroy());
  const signer = await browserProvider.getSigner();
  assert.equal(signer.address, from);
  assert.equal(await signer.signMessage("héllo"), await wallet.signMessage("héllo"));
  assert.equal(await signer.signTypedData(mail.domain, mail.types, mail.message), mailSignature);
  const fields = { type: 0, chainId: 1, to, value: 1, nonce: 0, gasLimit: 21000, gasPrice: 9 };
  assert.equal(await signer.signTransaction(fields), await wallet.signTransaction(fields));
  assert.equal(await browserProvider.getBlockNumber(), 16);
  const response = await signer.sendTransaction({ to, data: "0x1234" });
  assert.deepEqual([sent[0].hash, sent[0].from, sent[0].data], [response.hash, from, "0x1234"]);
});

test("both libraries recognize a rejection", async (t) => {
  const { provider, bridge } = await open(t, {}, "ask");
  const user = await bridge.connect();
  const press = async (approve) => {
    let screen;
    do screen = await user.call("simulator.getScreen");
    while (!screen.prompting);
    await user.call("simulator.press", { id: screen.id, approve });
  };
  const browserProvider = new BrowserProvider(provider);
  t.after(() => browserProvider.destroy());
  const [signer] = await Promise.all([browserProvider.getSigner(), press(true)]); // opens the app
  await Promise.all([assert.rejects(signer.signMessage("a"), { code: "ACTION_REJECTED" }), press(false)]);
  const signing = createWalletClient({ transport: custom(provider) }).signMessage({ account: from, message: "a" });
  await Promise.all([assert.rejects(signing, { name: "UserRejectedRequestError" }), press(false)]);
});

test("a sign-in is signed only for the site that asks", async (t) => {
  const { ask } = await open(t);
  await ask("eth_requestAccounts");
  const signIn = (domain) =>
    createSiweMessage({ domain, address: from, uri: `https://${domain}`, version: "1", chainId: 1, nonce: "12345678" });
  const own = signIn("dapp.example");
  assert.equal(await ask("personal_sign", own, from), await wallet.signMessage(own));
  await assert.rejects(ask("personal_sign", `0x${Buffer.from(signIn("bank.example")).toString("hex")}`, from), {
    code: 4100,
  });
});

test("accounts, chains and their events", async (t) => {
  const second = "44'/60'/1'/0/0";
  const { provider, bridge, ask } = await open(t, { paths: [PATH, second] });
  const events = [];
  for (const name of ["connect", "accountsChanged", "chainChanged"])
    provider.on(name, (value) => events.push([name, value]));
  assert.deepEqual(await ask("eth_accounts"), []);
  await assert.rejects(ask("personal_sign", "0x", from), { code: 4100 });

  const accounts = [from, walletAt(second).address];
  assert.deepEqual(await Promise.all([ask("eth_requestAccounts"), ask("eth_requestAccounts")]), [accounts, accounts]);
  assert.equal(await ask("personal_sign", "a", accounts[1].toLowerCase()), await walletAt(second).signMessage("a"));
  await assert.rejects(ask("personal_sign", "a", to), { code: 4100 });
  await ask("wallet_switchEthereumChain", { chainId: "0x02A15C308D" });
  assert.equal(await ask("net_version"), "11297108109");
  await ask("wallet_revokePermissions", { eth_accounts: {} });
  assert.deepEqual(events, [
    ["connect", { chainId: "0x1" }],
    ["accountsChanged", accounts],
    ["chainChanged", "0x2a15c308d"],
    ["accountsChanged", []],
  ]);

  const [{ code }] = await Promise.all([new Promise((resolve) => provider.on("disconnect", resolve)), bridge.stop()]);
  assert.equal(code, 4900);
  await assert.rejects(ask("eth_requestAccounts"), { code: 4900 });
});

test("bad requests get their codes", async (t) => {
  const { provider, ask } = await open(t);
  await ask("eth_requestAccounts");
  await assert.rejects(provider.request(), { code: -32600 });
  for (const [code, message, ...request] of [
    [4200, /rpc function/, "eth_blockNumber"],
    [4200, /rpc function/, "eth_sendTransaction", { to }],
    [4200, /rpc function/, "constructor"],
    [4200, /eth_sign/, "eth_sign", from, "0x"],
    [-32602, /transaction object/, "eth_signTransaction"],
    [-32602, /nonce/, "eth_signTransaction", { to }],
    [-32602, /on chain 1/, "eth_signTransaction", { to, chainId: "0x89" }],
    [-32602, /on chain 1/, "eth_signTypedData_v4", from, '{"domain":{"chainId":137}}'],
    [-32602, /typedData/, "eth_signTypedData_v4", from, "{"],
    [-32602, /text/, "personal_sign", 291, from],
    [-32602, /chainId/, "wallet_switchEthereumChain", {}],
  ]) {
    await assert.rejects(ask(...request), { code, message }, request[0]);
  }
});

test("a large number in typed data's JSON is not rounded", async (t) => {
  const { ask } = await open(t);
  await ask("eth_requestAccounts");
  const text = JSON.stringify({ ...mail, message: { ...mail.message, stamp: "STAMP" } }).replace(
    '"STAMP"',
    mail.message.stamp,
  );
  assert.equal(await ask("eth_signTypedData_v4", from, text), mailSignature);
});

test("what a transaction lacks comes from the node", async (t) => {
  const bridge = await startBridge(t);
  const ledger = await bridge.connect();
  async function send(own, ...transactions) {
    const { rpc, sent } = fakeNode(own);
    const provider = ethereumProvider(ledger, { rpc });
    await provider.request({ method: "eth_requestAccounts" });
    await Promise.all(
      transactions.map((fields) => provider.request({ method: "eth_sendTransaction", params: [{ to, ...fields }] })),
    );
    return sent.map((tx) => [tx.type, tx.nonce, tx.gasPrice ?? tx.maxFeePerGas, tx.maxPriorityFeePerGas]);
  }
  assert.deepEqual(await send({}, {}, { type: "0x0" }, { maxFeePerGas: "0x1" }), [
    [2, 5, 202n, 2n],
    [0, 6, 110n, null],
    [2, 7, 1n, 1n],
  ]);
  assert.deepEqual(await send({ eth_getBlockByNumber: {} }, {}), [[0, 5, 110n, null]]);
  assert.deepEqual(await send({ eth_maxPriorityFeePerGas: undefined }, {}), [[2, 5, 210n, 10n]]);
  await assert.rejects(send({ eth_chainId: "0x89" }, {}), { code: 4901 });
  await assert.rejects(send({ eth_estimateGas: undefined }, {}), { code: -32601 });
});

test("after a revocation, eth_requestAccounts asks the user again", async (t) => {
  const bridge = await startBridge(t, { allow: [`${site}=ethereum`] });
  const user = await startUser(bridge);
  const ask = asker(
    ethereumProvider(() => bridge.connect({ scopes: ["ethereum"], as: site, onConsent: user.onConsent })),
  );
  await ask("eth_requestAccounts");
  await user.call("sites.revoke", { origin: site });
  await assert.rejects(ask("personal_sign", "hello", from), { code: 4100 });

  user.answers.push({ decision: "once" });
  assert.deepEqual(await ask("eth_requestAccounts"), [from]);
});

test("a signature from another Ledger than the connected one is not passed on", async () => {
  const ledger = {
    on() {},
    ethereum: { getAddress: async () => ({ address: from }) },
    call: async () => ({ signature: "0x", from: to }),
  };
  const provider = ethereumProvider(ledger);
  await provider.request({ method: "eth_requestAccounts" });
  await assert.rejects(provider.request({ method: "personal_sign", params: ["a", from] }), { code: 4100 });
  assert.deepEqual(await provider.request({ method: "eth_accounts" }), []);
});

test("in Chromium, ethers finds the provider by EIP-6963", async (t) => {
  const browser = await launchChromium(t);
  if (!browser) return;
  const { origin } = await serveSite(t);
  const bridge = await startBridge(t, { allow: [origin] });
  const page = await browser.newPage();
  await page.goto(origin);
  const { info, signature, injected } = await page.evaluate(async (url) => {
    const { connect } = await import("/client/index.js");
    const { announceProvider, ethereumProvider } = await import("/client/ethereum.js");
    const { BrowserProvider } = await import("/node_modules/ethers/dist/ethers.min.js");
    announceProvider(ethereumProvider(() => connect({ scopes: ["ethereum"], url, allowSimulated: true })));
    const found = await BrowserProvider.discover({ filter: ([first]) => first });
    await Object.assign(new Image(), { src: found.providerInfo.icon }).decode();
    return {
      info: found.providerInfo,
      signature: await (await found.getSigner()).signMessage("hello"),
      injected: "ethereum" in window,
    };
  }, bridge.url);
  assert.match(info.uuid, /^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
  assert.deepEqual([info.name, signature, injected], ["Ledger (apdubridge)", await wallet.signMessage("hello"), false]);
});

test("in Chromium, two tabs that send at once take different nonces", async (t) => {
  const browser = await launchChromium(t);
  if (!browser) return;
  const { origin } = await serveSite(t);
  const bridge = await startBridge(t, { allow: [origin] });
  const { rpc, sent } = fakeNode({ eth_getTransactionCount: "0x5" });
  await browser.exposeFunction("rpc", rpc);
  const tabs = [await browser.newPage(), await browser.newPage()];
  for (const tab of tabs) {
    await tab.goto(origin);
    await tab.evaluate(async (url) => {
      const { connect } = await import("/client/index.js");
      const { ethereumProvider } = await import("/client/ethereum.js");
      window.provider = ethereumProvider(() => connect({ url, allowSimulated: true }), { rpc: window.rpc });
      await window.provider.request({ method: "eth_requestAccounts" });
    }, bridge.url);
  }
  const request = { method: "eth_sendTransaction", params: [{ to }] };
  await Promise.all(tabs.map((tab) => tab.evaluate((request) => window.provider.request(request), request)));
  assert.deepEqual(
    sent.map(({ nonce }) => nonce),
    [5, 6],
  );
});
