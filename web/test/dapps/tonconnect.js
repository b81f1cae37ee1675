// A dapp on TON Connect's own picker.
import { TonConnect, TonConnectUI } from "@tonconnect/ui";

document.body.append(Object.assign(document.createElement("div"), { id: "ton-connect" }));
const connector = new TonConnect({
  manifestUrl: `${location.origin}/manifest.json`,
  walletsListSource: "/wallets-v2.json",
  analytics: { mode: "off" },
});
const ui = new TonConnectUI({ connector, buttonRootId: "ton-connect", analytics: { mode: "off" } });
ui.setConnectRequestParameters({ state: "ready", value: { tonProof: "nonce" } });

window.dapp = {
  restored: ui.connectionRestored,
  account: () => ui.account,
  walletName: () => ui.wallet.name,
  proof: () => ui.wallet?.connectItems?.tonProof?.proof,
  send: (address, amount) =>
    ui.sendTransaction(
      { validUntil: Math.floor(Date.now() / 1000) + 240, messages: [{ address, amount }] },
      { modals: [] },
    ),
  disconnect: () => ui.disconnect(),
};
