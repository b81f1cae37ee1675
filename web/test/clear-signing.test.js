// apdubridge/clear-signing with Ledger's own npm data, under viem.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import { test } from "node:test";
import { sha224 } from "@noble/hashes/sha2.js";
import { createWalletClient, custom, decodeFunctionData, encodeFunctionData, erc20Abi } from "viem";
import { base, mainnet, polygon } from "viem/chains";
import { clearSigning } from "../client/clear-signing.js";
import { ethereumProvider } from "../client/ethereum.js";
import { fakeNode } from "./support/adapters.js";
import { startEmulated, startTapped } from "./support/emulator.js";
import { to, wallet } from "./support/ethereum.js";
import { webDir } from "./support/index.js";

// Ledger's own lookup. The ES builds of its packages load only in a bundler.
const { byContractAddressAndChainId } = createRequire(import.meta.url)("@ledgerhq/hw-app-eth/services/ledger/erc20");

const dataDir = join(webDir, "node_modules/@ledgerhq/cryptoassets/src/data");
const load = async (file) => JSON.parse(await readFile(join(dataDir, file), "utf8"));

async function descriptorOf(chainId, contract) {
  const tokens = await load(`evm/${chainId}/erc20-signatures.json`);
  return byContractAddressAndChainId(contract, chainId, tokens).data.toString("hex");
}

const usdc = new Map([
  [mainnet, "0xA0b86991c6218b36c1d19D4a2e9Eb0cE3606eB48"],
  [base, "0x833589fCD6eDb6E08f4c7C32D4f71b54bdA02913"],
  [polygon, "0x3c499c542cEF5E3811e1192ce70d8cC03d5c3359"],
]);
const USDC = usdc.get(mainnet);
const transfer = { abi: erc20Abi, functionName: "transfer", args: [to, 25_000_000n] };

const members = (list) =>
  list.split(", ").map((member) => ({ type: member.split(" ")[0], name: member.split(" ")[1] }));
const permit2 = {
  types: {
    PermitSingle: members("PermitDetails details, address spender, uint256 sigDeadline"),
    PermitDetails: members("address token, uint160 amount, uint48 expiration, uint48 nonce"),
  },
  primaryType: "PermitSingle",
  domain: { name: "Permit2", chainId: 1, verifyingContract: "0x000000000022D473030F116dDEE9F6B43aC78BA3" },
  message: { details: { token: USDC, amount: 25, expiration: 1, nonce: 0 }, spender: to, sigDeadline: 1 },
};

async function openViem(bridge, chain, options) {
  const { rpc, sent } = fakeNode();
  const provider = ethereumProvider(await bridge.connect(), {
    rpc,
    chainIds: [chain.id],
    clearSigning: clearSigning({ load, sha224 }),
    ...options,
  });
  const client = createWalletClient({ transport: custom(provider), chain, account: wallet.address });
  await client.requestAddresses();
  return { client, sent };
}

const descriptorsIn = (commands) => commands.filter((apdu) => apdu.startsWith("e00a")).map((apdu) => apdu.slice(10));

test("a file is loaded only when it is needed, and a token only matches on its own chain", async () => {
  const loaded = [];
  function noting(file) {
    loaded.push(file);
    return load(file);
  }
  const { forTransaction } = clearSigning({ load: noting, sha224 });
  const data = encodeFunctionData(transfer);
  assert.equal(await forTransaction({ chainId: 1, to: USDC }), undefined);
  assert.equal(await forTransaction({ chainId: 1, to: USDC, data: "0x23b872dd" }), undefined);
  assert.deepEqual(loaded, []);
  const descriptors = [await descriptorOf(1, USDC)];
  assert.deepEqual(await forTransaction({ chainId: "0x1", to: USDC.toLowerCase(), input: data }), { descriptors });
  assert.equal(await forTransaction({ chainId: 1, to, data }), undefined);
  assert.equal(await forTransaction({ chainId: 8453, to: USDC, data }), undefined);
  assert.deepEqual(loaded, ["evm/1/erc20-signatures.json", "evm/8453/erc20-signatures.json"]);
});

test("filters go by the signed domain and the whole schema, and bring their tokens", async () => {
  const { forTypedData } = clearSigning({ load, sha224 });
  const descriptors = [await descriptorOf(1, USDC)];
  const found = await forTypedData(permit2);
  assert.deepEqual([found.filters.contractName.label, found.descriptors], ["Authorize spending of token", descriptors]);

  const erc2612 = {
    types: { Permit: members("address owner, address spender, uint256 value, uint256 nonce, uint256 deadline") },
    primaryType: "Permit",
    domain: { name: "USD Coin", version: "2", chainId: "0x1", verifyingContract: USDC },
    message: {},
  };
  assert.deepEqual((await forTypedData(erc2612)).descriptors, descriptors);

  for (const types of [
    { EIP712Domain: members("string name, uint256 chainId") },
    { EIP712Domain: members("string name, address verifyingContract") },
    { PermitDetails: members("address token, uint256 amount, uint48 expiration, uint48 nonce") },
  ]) {
    assert.equal(await forTypedData({ ...permit2, types: { ...permit2.types, ...types } }), undefined);
  }
});

test("viem's writeContract sends the device USDC's descriptor on Ethereum, Base and Polygon", async (t) => {
  const { bridge, commands } = await startTapped(t, "Ethereum");
  for (const [chain, address] of usdc) {
    const { client, sent } = await openViem(bridge, chain);
    await client.writeContract({ address, ...transfer });
    assert.deepEqual(descriptorsIn(commands.splice(0)), [await descriptorOf(chain.id, address)]);
    assert.equal(sent[0].from, wallet.address);
  }
});

test("a request goes without data that cannot be loaded or that the device refuses, but not after a rejection", async (t) => {
  const tap = await startTapped(t, "Ethereum");
  const offline = clearSigning({ load: () => Promise.reject(new Error("404")), sha224 });
  const withoutData = await openViem(tap.bridge, mainnet, { clearSigning: offline });
  const warned = t.mock.method(console, "warn", () => {});
  await withoutData.client.writeContract({ address: USDC, ...transfer });
  assert.match(String(warned.mock.calls[0].arguments), /lookup failed.*404/);
  assert.deepEqual([withoutData.sent.length, descriptorsIn(tap.commands)], [1, []]);

  const { client, sent } = await openViem(tap.bridge, mainnet);
  tap.intercept = (command) => command.startsWith("e00a") && "6a80";
  await client.writeContract({ address: USDC, ...transfer });
  assert.deepEqual([sent.length, descriptorsIn(tap.commands.splice(0)).length], [1, 1]);

  tap.intercept = (command) => command.startsWith("e004") && "6985";
  await assert.rejects(client.writeContract({ address: USDC, ...transfer }), /User rejected/);
  assert.equal(tap.commands.filter((command) => command.startsWith("e004")).length, 1);
});

const shared = process.env.APDUBRIDGE_SHARED;

function recording(name) {
  const lines = readFileSync(join(shared, "firmware/clear-signing.jsonl"), "utf8").trim().split("\n");
  return lines.map((line) => JSON.parse(line)).find((found) => found.name === `ethereum-1.22.0/${name}`);
}

/** The commands that ask for the app, its settings and its key come at each client's own times. */
const isQuery = (command) => /^(b001|e002|e006)/.test(command);

/** A bridge whose device answers only these exchanges, in order. `unsent` holds those still to come. */
async function replaying(t, exchanges) {
  const queries = recording("erc20-transfer-usdc-chain-1").exchanges;
  const unsent = exchanges.filter(({ command }) => !isQuery(command));
  const bridge = await startEmulated(t, (apdu) => {
    const command = apdu.toString("hex");
    // The bridge clears what an earlier request may have left, with a command that the app refuses.
    if (command === "e01a000100") return Buffer.from("6b00", "hex");
    if (isQuery(command)) return Buffer.from(queries.find((query) => query.command === command).response, "hex");
    const expected = unsent.shift();
    // The recordings switch filtering on with either P1, which the app ignores.
    if (command === expected?.command?.replace(/^e01e010000$/, "e01e000000"))
      return Buffer.from(expected.response, "hex");
    t.diagnostic(`sent ${command}, recorded ${expected?.command}`);
    unsent.unshift({});
    return Buffer.from("6f00", "hex");
  });
  return { bridge, unsent };
}

const chainOf = (id) => [...usdc.keys()].find((chain) => chain.id === Number(id));

test(
  "viem sends the commands recorded from the real app",
  { skip: !shared && "APDUBRIDGE_SHARED is not set" },
  async (t) => {
    for (const name of [
      "erc20-transfer-usdc-chain-1",
      "erc20-transfer-usdc-chain-8453",
      "erc20-transfer-usdt-chain-137",
      "erc20-approve-usdt-chain-1",
    ]) {
      await t.test(name, async (t) => {
        const { call, exchanges } = recording(name);
        const { bridge, unsent } = await replaying(t, exchanges);
        const { client, sent } = await openViem(bridge, chainOf(call.tx.chainId));
        await client.writeContract({
          address: call.tx.to,
          abi: erc20Abi,
          ...decodeFunctionData({ abi: erc20Abi, data: call.tx.data }),
          nonce: call.tx.nonce,
          gas: BigInt(call.tx.gasLimit),
          maxFeePerGas: BigInt(call.tx.maxFeePerGas),
          maxPriorityFeePerGas: BigInt(call.tx.maxPriorityFeePerGas),
        });
        assert.deepEqual([unsent, sent[0].from], [[], wallet.address]);
      });
    }

    for (const name of [
      "eip712-permit-filtered",
      "eip712-permit2-single-filtered",
      "eip712-permit2-single-filtered-chain-8453-max",
      "eip712-permit2-single-filtered-unknown-token",
      "eip712-permit2-batch-filtered",
      "eip712-uniswapx-filtered",
    ]) {
      await t.test(name, async (t) => {
        const { call, exchanges } = recording(name);
        const { bridge, unsent } = await replaying(t, exchanges);
        const { client } = await openViem(bridge, chainOf(call.typedData.domain.chainId));
        const { domain, types, message } = call.typedData;
        const own = Object.fromEntries(Object.entries(types).filter(([type]) => type !== "EIP712Domain"));
        assert.equal(await client.signTypedData(call.typedData), await wallet.signTypedData(domain, own, message));
        assert.deepEqual(unsent, []);
      });
    }
  },
);
