// A dapp and the accounts that its user chooses, by clicks in Chromium, through the real adapters.
import assert from "node:assert/strict";
import { test } from "node:test";
import { verifyMessage } from "ethers";
import { verifySignIn } from "../examples/ton-sign-in/verify.js";
import { walletAt } from "./support/ethereum.js";
import { launchChromium, serveSite, tempDir } from "./support/index.js";
import { answer, startBridgeWithLedger } from "./support/pages.js";
import { tonWalletAt } from "./support/ton-keys.js";

const start = (url) => `
  import { connect } from "/client/index.js";
  const source = () => connect({ scopes: [], url: "${url}", allowSimulated: true });
  window.direct = async (method, params) => (await source()).call(method, params).catch(({ kind }) => kind);`;

const ethereumDapp = (url) => `<!doctype html><title>dapp</title><button>Connect</button><output></output>
  <script type="module">${start(url)}
    import { ethereumProvider } from "/client/ethereum.js";
    const provider = ethereumProvider(source);
    const show = (accounts) => (document.querySelector("output").value = accounts.join() || "no account");
    window.request = (method, params) => provider.request({ method, params }).catch(({ code }) => code);
    provider.on("accountsChanged", show);
    document.querySelector("button").onclick = () => request("eth_requestAccounts").then(show);
    request("eth_accounts").then(show);
  </script>`;

const tonDapp = (url) => `<!doctype html><title>dapp</title><div id="button"></div>
  <script src="/node_modules/@tonconnect/ui/dist/tonconnect-ui.min.js"></script>
  <script type="module">${start(url)}
    import { injectTonWallet } from "/client/tonconnect.js";
    const { TonConnect, TonConnectUI } = TON_CONNECT_UI;
    const includeWallets = [injectTonWallet(source)];
    const manifestUrl = location.origin + "/manifest.json";
    const connector = new TonConnect({ manifestUrl, walletsListSource: "/wallets.json", analytics: { mode: "off" } });
    window.ui = new TonConnectUI({ connector, walletsListConfiguration: { includeWallets }, buttonRootId: "button" });
    ui.setConnectRequestParameters({ state: "ready", value: { tonProof: "nonce" } });
  </script>`;

test("a dapp gets the chosen account, and no other", async (t) => {
  const site = await serveSite(t, { secure: true, pages: { "/wallets.json": "[]" } });
  const browser = await launchChromium(t, { publicSites: [site] });
  if (!browser) return;

  async function visit(t, dapp) {
    const { bridge, ledger } = await startBridgeWithLedger(t, { stateDir: tempDir() });
    site.pages["/"] = dapp(bridge.url);
    const page = await browser.newPage();
    t.after(() => Promise.all(browser.pages().map((open) => open.close())));
    await page.goto(site.origin);
    return { bridge, ledger, page };
  }

  async function choose(page, opener, address) {
    const [popup] = await Promise.all([page.waitForEvent("popup"), opener.click()]);
    await popup.getByRole("button", { name: "Read accounts" }).click();
    await popup.getByLabel(address).check();
    await answer(popup, "Always allow");
  }

  async function revoke(bridge) {
    const home = await browser.newPage();
    await home.goto(bridge.origin);
    await home.getByRole("button", { name: `Revoke ${site.origin}` }).click();
  }

  await t.test("Ledger Live's second Ethereum account", async (t) => {
    const { bridge, ledger, page } = await visit(t, ethereumDapp);
    const [first, second] = [0, 1].map((index) => walletAt(`44'/60'/${index}'/0/0`).address);
    const sign = (address) => page.evaluate((from) => window.request("personal_sign", ["0x6869", from]), address);

    await page.getByText("no account").waitFor();
    await choose(page, page.getByRole("button"), second);
    await page.getByText(second).waitFor();
    assert.equal(verifyMessage("hi", await sign(second)), second);

    Object.assign(ledger, { plugged: false, received: [] });
    await page.reload();
    await page.getByText(second).waitFor();

    ledger.plugged = true;
    assert.equal(await sign(first), 4100);
    const readFirst = () => window.direct("ethereum.getAddress", { path: "44'/60'/0'/0/0" });
    assert.equal(await page.evaluate(readFirst), "not-permitted");
    assert.deepEqual(ledger.received, []);

    await revoke(bridge);
    await page.getByText("no account").waitFor();
  });

  await t.test("a TON sign-in with a v3R2 wallet", async (t) => {
    const { bridge, ledger, page } = await visit(t, tonDapp);
    const { address, friendly } = await tonWalletAt(1, { wallet: "v3R2" });
    const connectButton = page.getByRole("button", { name: "Connect Wallet" });
    const accountButton = page.getByRole("button", { name: `${friendly.slice(0, 4)}…${friendly.slice(-4)}` });

    await connectButton.click();
    await choose(page, page.getByText("Ledger", { exact: true }), friendly);
    await accountButton.waitFor();
    const sent = await page.evaluate(() => ({
      account: window.ui.account,
      proof: window.ui.wallet.connectItems.tonProof.proof,
    }));
    const signer = verifySignIn(sent, { domain: new URL(site.origin).host, useNonce: (nonce) => nonce === "nonce" });
    assert.equal(signer.toRawString(), address.toRawString());

    Object.assign(ledger, { plugged: false, received: [] });
    await page.reload();
    await accountButton.waitFor();

    ledger.plugged = true;
    for (const other of [{ path: "44'/607'/0'/0'/0'/0'" }, { wallet: "v4R2" }]) {
      assert.equal(await page.evaluate((params) => window.direct("ton.getAddress", params), other), "not-permitted");
    }
    assert.deepEqual(ledger.received, []);

    await revoke(bridge);
    await connectButton.waitFor();
  });
});
