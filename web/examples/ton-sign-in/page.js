import { connect } from "apdubridge";
import { injectTonWallet } from "apdubridge/tonconnect";

const { TonConnect, TonConnectUI } = window.TON_CONNECT_UI;
const show = (text) => (document.querySelector("[role=status]").textContent = text);

async function ask(path, options) {
  const response = await fetch(path, options);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

const settings = await ask("/settings");
const ledger = injectTonWallet(() => connect(settings)); // with no scope, the user chooses the account

// This example fetches no list of wallets and sends no analytics. To offer the Ledger beside
// the usual wallets, give manifestUrl in place of connector.
const offline = { walletsListSource: "data:application/json,[]", analytics: { mode: "off" } };
const ui = new TonConnectUI({
  connector: new TonConnect({ manifestUrl: `${location.origin}/manifest.json`, ...offline }),
  walletsListConfiguration: { includeWallets: [ledger] },
  restoreConnection: false, // a restored connection has no proof
  buttonRootId: "button",
});

async function prepare() {
  ui.setConnectRequestParameters({ state: "loading" });
  const { nonce } = await ask("/nonce", { method: "POST" });
  ui.setConnectRequestParameters({ state: "ready", value: { tonProof: nonce } });
}

async function signIn({ account, connectItems }) {
  const body = JSON.stringify({ account, proof: connectItems.tonProof.proof });
  const { address } = await ask("/sign-in", { method: "POST", body });
  show(`Signed in as ${address}`);
}

const fail = (error) => show(`Could not sign in. ${error.message}`);

ui.onStatusChange((wallet) => {
  if (wallet) return signIn(wallet).catch(fail);
  show("Not signed in.");
  prepare().catch(fail);
}, fail);
prepare().catch(fail);
