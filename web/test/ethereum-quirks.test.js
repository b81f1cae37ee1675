// The provider with dapps that spell things their own way, and with nodes that lag or have no base fee.
import assert from "node:assert/strict";
import { test } from "node:test";
import { SignTypedDataVersion, signTypedData } from "@metamask/eth-sig-util";
import { getBytes } from "ethers";
import { createWalletClient, custom } from "viem";
import { mainnet } from "viem/chains";
import { ethereumProvider } from "../client/ethereum.js";
import { asker, fakeNode, newStorage } from "./support/adapters.js";
import { to, wallet } from "./support/ethereum.js";
import { startBridge } from "./support/index.js";

const from = wallet.address;

const payment = (message, types) => ({
  types: {
    EIP712Domain: [{ name: "chainId", type: "uint256" }],
    Pay: [{ name: "amount", type: "uint256" }],
    ...types,
  },
  primaryType: "Pay",
  domain: { chainId: 1 },
  message,
});

function metaMask(data, version = SignTypedDataVersion.V4) {
  return signTypedData({ privateKey: Buffer.from(getBytes(wallet.privateKey)), data, version });
}

test("the provider", async (t) => {
  const bridge = await startBridge(t);
  async function open(options) {
    const provider = ethereumProvider(bridge.connect, options);
    await provider.request({ method: "eth_requestAccounts" });
    return Object.assign(asker(provider), { provider });
  }

  await t.test("tells a message from an address in either order", async () => {
    const ask = await open();
    assert.equal(await ask("personal_sign", from.toLowerCase(), "0xabc"), await wallet.signMessage(getBytes("0x0abc")));
    assert.equal(await ask("personal_sign", from, ""), await wallet.signMessage(""));
    assert.equal(await ask("personal_sign", to, from), await wallet.signMessage(getBytes(to)));
    await assert.rejects(ask("personal_sign", from, to), { code: 4100 }, "two addresses keep their usual order");
  });

  await t.test("takes typed data in either order and by any name, but not version 1", async () => {
    const ask = await open();
    const data = payment({ amount: "7" });
    assert.equal(await ask("eth_signTypedData", JSON.stringify(data), from), metaMask(data));
    assert.equal(await ask("eth_signTypedData_v3", from, data), metaMask(data, SignTypedDataVersion.V3));
    for (const chainId of [0, "0", "0x0"]) {
      const anywhere = { ...data, domain: { chainId } };
      assert.equal(await ask("eth_signTypedData_v4", from, anywhere), metaMask(anywhere));
    }
    const list = [{ type: "string", name: "text", value: "hi" }];
    await assert.rejects(ask("eth_signTypedData", list, from), { code: 4200, message: /version 1/ });
  });

  await t.test("minds a domain's chain id only if it is signed", async () => {
    const ask = await open();
    for (const chainId of [137, "", "eip155:1"]) {
      const data = { ...payment({ amount: "7" }), domain: { name: "Shop", chainId } };
      await assert.rejects(ask("eth_signTypedData_v4", from, data), { code: -32602, message: /domain.chainId/ });
      data.types.EIP712Domain = [{ name: "name", type: "string" }];
      assert.equal(await ask("eth_signTypedData_v4", from, data), metaMask(data));
    }
  });

  await t.test("asks a node about a value such as 1e+21 in hex", async () => {
    const { rpc, sent, asked } = fakeNode();
    await (
      await open({ rpc })
    )("eth_sendTransaction", { to, value: 1e21, authorizationList: [] });
    const { params } = asked.find(({ method }) => method === "eth_estimateGas");
    assert.deepEqual([params, sent[0].value], [[{ from, to, value: "0x3635c9adc5dea00000" }], 10n ** 21n]);
  });

  await t.test("refuses an absent struct in version 3, which hashes it otherwise than version 4", async () => {
    const ask = await open();
    const data = payment({}, { Pay: [{ name: "payee", type: "Party" }], Party: [{ name: "name", type: "string" }] });
    assert.notEqual(metaMask(data, SignTypedDataVersion.V3), metaMask(data));
    await assert.rejects(ask("eth_signTypedData_v3", from, data), { code: -32602, message: /message\.payee/ });
  });

  await t.test("leaves numbers and repeated keys in JSON text for the bridge to judge", async () => {
    const ask = await open();
    const sign = (amount) => {
      return ask("eth_signTypedData_v4", from, JSON.stringify(payment({ amount: "?" })).replace('"?"', amount));
    };
    assert.equal(await sign("1700000000.0"), metaMask(payment({ amount: "1700000000" })));
    await assert.rejects(sign("1.00000000000000000001"), { code: -32602, message: /amount/ });
    await assert.rejects(sign('1,"amount":2'), { code: -32602, message: /amount/ });
  });

  await t.test("takes an object's numbers only where JSON keeps their value", async () => {
    const ask = await open();
    const sign = (amount) => ask("eth_signTypedData_v4", from, payment({ amount }));
    assert.equal(await sign(2n ** 200n + 1n), metaMask(payment({ amount: String(2n ** 200n + 1n) })));
    assert.equal(await sign(25e18), metaMask(payment({ amount: "25000000000000000000" })));
    const transaction = { to, nonce: 0, gas: 21000, gasPrice: 1 };
    for (const amount of [2 ** 60, 1e23, NaN]) {
      await assert.rejects(sign(amount), { code: -32602, message: /amount .* not exact/ });
      await assert.rejects(ask("eth_signTransaction", { ...transaction, value: amount }), {
        message: /value .* not exact/,
      });
    }
  });

  await t.test("lets viem's sendCalls fall back, and viem show why a transaction failed", async () => {
    const { rpc, sent } = fakeNode();
    const { provider } = await open({ rpc });
    const client = createWalletClient({ transport: custom(provider), chain: mainnet, account: from });
    await client.sendCalls({ calls: [{ to, value: 1n }], experimental_fallback: true });
    assert.deepEqual([sent.length, sent[0].to, sent[0].value], [1, to, 1n]);
    await assert.rejects(client.sendTransaction({ to, gas: 2n ** 64n }), { details: /gas/ });
  });

  await t.test("adds an unknown chain only if the host accepts it", async () => {
    await assert.rejects((await open({ chainIds: [1] }))("wallet_addEthereumChain", { chainId: "0xa" }), {
      code: 4200,
    });
    const proposed = [];
    function addChain({ chainName }, chainId) {
      proposed.push([chainName, chainId]);
      return chainId === 10;
    }
    const ask = await open({ chainIds: () => [1, 137], addChain });
    await assert.rejects(ask("wallet_addEthereumChain", { chainId: "0x38", chainName: "BNB" }), { code: 4001 });
    await assert.rejects(ask("wallet_switchEthereumChain", { chainId: "0x38" }), { code: 4902 });
    for (const chainId of ["0xa", "0x89", "0xa"]) {
      assert.equal(await ask("wallet_addEthereumChain", { chainId, chainName: "OP" }), null);
      assert.equal(await ask("eth_chainId"), chainId);
    }
    assert.deepEqual(proposed, [
      ["BNB", 56],
      ["OP", 10],
    ]);
  });

  await t.test("signs no nonce twice when the node lags: not after a reload, nor for another site", async () => {
    const { rpc, sent } = fakeNode({ eth_getTransactionCount: "0x5" });
    const [storage, sharedStorage] = [newStorage(), newStorage()];
    const ask = await open({ rpc, storage, sharedStorage });
    const otherSite = await open({ rpc, storage: newStorage(), sharedStorage });
    await Promise.all([ask, otherSite, ask].map((site) => site("eth_sendTransaction", { to })));
    const reloaded = asker(ethereumProvider(bridge.connect, { rpc, storage, sharedStorage }));
    // A replacement and a nonce further on are the dapp's business, but the latter is not used again.
    for (const nonce of [undefined, "0x5", "0xa", undefined, undefined])
      await reloaded("eth_sendTransaction", { to, nonce });
    await reloaded("wallet_switchEthereumChain", { chainId: "0x89" });
    await reloaded("eth_sendTransaction", { to });
    assert.deepEqual(
      sent.map(({ nonce }) => nonce),
      [5, 6, 7, 8, 5, 10, 9, 11, 5],
    );
  });

  await t.test("leaves no gap after a failed broadcast, or one that the node has dropped", async (t) => {
    const { rpc, sent } = fakeNode({ eth_getTransactionCount: "0x5" });
    let failure = new Error("The node is down.");
    const flaky = (request, chainId) => {
      return failure && request.method === "eth_sendRawTransaction" ? Promise.reject(failure) : rpc(request, chainId);
    };
    const ask = await open({ rpc: flaky });
    await assert.rejects(ask("eth_sendTransaction", { to }), failure);
    failure = undefined;
    await ask("eth_sendTransaction", { to });
    const anHourOn = Date.now() + 3600_000;
    t.mock.method(Date, "now", () => anHourOn);
    await ask("eth_sendTransaction", { to });
    assert.deepEqual(
      sent.map(({ nonce }) => nonce),
      [5, 5],
    );
  });

  await t.test("offers the node's gas price where base fee and tip are both zero", async () => {
    const { rpc, sent } = fakeNode({ eth_getBlockByNumber: { baseFeePerGas: "0x0" }, eth_maxPriorityFeePerGas: "0x0" });
    const ask = await open({ rpc });
    await ask("eth_sendTransaction", { to, type: "0x2" });
    assert.deepEqual([sent[0].maxFeePerGas, sent[0].maxPriorityFeePerGas], [110n, 110n]);
  });

  await t.test("gives a chain with no base fee a gas price, whatever the dapp's fees", async () => {
    const { rpc, sent, asked } = fakeNode({ eth_getBlockByNumber: {} });
    const ask = await open({ rpc });
    for (const [fields, type, gasPrice] of [
      [{ type: "0x2" }, 0, 110n],
      [{ maxPriorityFeePerGas: "0x2" }, 0, 110n],
      [{ type: 2, maxPriorityFeePerGas: "200", accessList: [] }, 0, 200n],
      [{ maxFeePerGas: "0x64" }, 0, 100n],
      [{ maxPriorityFeePerGas: "0x2", authorizationList: [] }, 0, 110n],
      [{ type: "0x2", accessList: [{ address: to, storageKeys: [] }] }, 1, 110n],
    ]) {
      await ask("eth_sendTransaction", { to, value: "10", ...fields });
      assert.deepEqual([sent.at(-1).type, sent.at(-1).gasPrice], [type, gasPrice], JSON.stringify(fields));
    }
    const estimates = asked.filter(({ method }) => method === "eth_estimateGas").map(({ params }) => params);
    assert.deepEqual(estimates[2], [{ from, to, value: "0xa" }], "such a node refuses to estimate with a tip");
  });
});
