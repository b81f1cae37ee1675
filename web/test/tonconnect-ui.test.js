// TON Connect's own wallet picker, by clicks in Chromium.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { test } from "node:test";
import { Address, toNano } from "@ton/core";
import { verifySignIn } from "../examples/ton-sign-in/verify.js";
import { launchChromium, serveSite, startBridge, webDir } from "./support/index.js";
import { answer } from "./support/pages.js";
import { fundedChain, someAddress } from "./support/ton.js";

const owner = "UQDWey_FGPhd3phmerdVXi-zUIujfyO4-29y_VT1yD0meY1n";

async function pickLedger(page) {
  await page.getByRole("button", { name: "Connect Wallet" }).click();
  await page.getByText("Ledger", { exact: true }).click();
}

const dapp = (url) => `<!doctype html><title>dapp</title><div id="button"></div>
  <script src="/node_modules/@tonconnect/ui/dist/tonconnect-ui.min.js"></script>
  <script type="module">
    import { connect } from "/client/index.js";
    import { injectTonWallet } from "/client/tonconnect.js";
    const wallet = injectTonWallet(() => connect({ scopes: ["ton"], url: "${url}", allowSimulated: true }), { getSeqno, broadcast });
    const { TonConnect, TonConnectUI } = TON_CONNECT_UI;
    window.ui = new TonConnectUI({
      connector: new TonConnect({ manifestUrl: location.origin + "/manifest.json", walletsListSource: "/wallets.json", analytics: { mode: "off" } }),
      walletsListConfiguration: { includeWallets: [wallet] },
      buttonRootId: "button",
    });
    ui.setConnectRequestParameters({ state: "ready", value: { tonProof: "nonce" } });
  </script>`;

test("a public site signs in, is restored, sends and disconnects", async (t) => {
  const site = await serveSite(t, { secure: true, pages: { "/wallets.json": "[]" } });
  const bridge = await startBridge(t, { allow: [site.origin] });
  const browser = await launchChromium(t, { publicSites: [site] });
  if (!browser) return;
  const chain = await fundedChain(Address.parse(owner));
  await browser.exposeFunction("getSeqno", (raw) => chain.seqno(Address.parse(raw)));
  await browser.exposeFunction("broadcast", async (message) => void (await chain.broadcast(message)));
  site.pages["/"] = dapp(bridge.url);
  const page = await browser.newPage();
  const accountButton = page.getByRole("button", { name: "UQDW…eY1n" });

  await page.goto(site.origin);
  await pickLedger(page);
  await accountButton.waitFor();
  const sent = await page.evaluate(() => ({
    account: window.ui.account,
    proof: window.ui.wallet.connectItems.tonProof.proof,
  }));
  assert.ok(
    verifySignIn(sent, { domain: new URL(site.origin).host, useNonce: (nonce) => nonce === "nonce" }).equals(
      Address.parse(owner),
    ),
  );

  await page.reload();
  await accountButton.waitFor();
  const messages = [{ address: someAddress(1).toString({ bounceable: false }), amount: "1000000000" }];
  await page.evaluate(
    (messages) =>
      window.ui.sendTransaction({ validUntil: Math.floor(Date.now() / 1000) + 120, messages }, { modals: [] }),
    messages,
  );
  assert.equal(await chain.balance(someAddress(1)), toNano(1));

  await accountButton.click();
  await page.getByText("Disconnect").click();
  await page.getByRole("button", { name: "Connect Wallet" }).waitFor();
  assert.deepEqual(
    await page.evaluate(() => Object.keys(localStorage).filter((key) => key.startsWith("apdubridge"))),
    [],
  );
});

test("the example signs a new user in, and takes each proof once", async (t) => {
  const bridge = await startBridge(t);
  const browser = await launchChromium(t);
  if (!browser) return;
  const flags = ["--port", "0", "--bridge", bridge.url, "--simulated"];
  const server = spawn(process.execPath, ["examples/ton-sign-in/server.js", ...flags], {
    cwd: webDir,
    stdio: ["ignore", "pipe", "inherit"],
  });
  t.after(() => server.kill());
  const [origin] = String(await Promise.race([once(server.stdout, "data"), once(server, "exit")])).match(/http:\S+/);

  const page = await browser.newPage();
  await page.goto(origin);
  const [consent] = await Promise.all([page.waitForEvent("popup"), pickLedger(page)]);
  await consent.getByRole("button", { name: "Read accounts" }).click();
  await consent.getByLabel(owner).check();
  const [request] = await Promise.all([page.waitForRequest("**/sign-in"), answer(consent, /once/i)]);
  await page.getByText(`Signed in as ${owner}`).waitFor();

  const replayed = await fetch(`${origin.replace("localhost", "127.0.0.1")}/sign-in`, {
    method: "POST",
    body: request.postData(),
  });
  assert.deepEqual([replayed.status, await replayed.text()], [400, "The nonce is unknown, or was used before."]);
});
