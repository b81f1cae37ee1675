// A dapp on wagmi, which finds wallets by EIP-6963. Its own reads go through the wallet too.
import * as wagmi from "@wagmi/core";
import { defineChain } from "viem";
import { mainnet, polygon } from "viem/chains";

const proposed = defineChain({
  id: 4242,
  name: "Proposed <b>chain</b>",
  nativeCurrency: mainnet.nativeCurrency,
  rpcUrls: { default: { http: [new URLSearchParams(location.search).get("node")] } },
});
const chains = [mainnet, polygon, proposed];
const offline = wagmi.custom({ request: () => Promise.reject(new Error("The dapp has no node of its own.")) });
const config = wagmi.createConfig({ chains, transports: Object.fromEntries(chains.map(({ id }) => [id, offline])) });
const ledger = () => config.connectors.find(({ name }) => name === "Ledger (apdubridge)");

window.dapp = {
  restored: wagmi.reconnect(config),
  connect: async (chainId) => (await wagmi.connect(config, { connector: ledger(), chainId })).accounts,
  disconnect: () => wagmi.disconnect(config),
  state() {
    const { status, address, chainId } = wagmi.getConnection(config);
    return { status, address, chainId };
  },
  send: (to, value) => wagmi.sendTransaction(config, { to, value: BigInt(value) }),
  signMessage: (message) => wagmi.signMessage(config, { message }),
  switchChain: async (chainId) => (await wagmi.switchChain(config, { chainId })).id,
  request: async (method, params) => (await ledger().getProvider()).request({ method, params }),
};
