// Safari's engine, which keeps an https page from the bridge's socket.
import assert from "node:assert/strict";
import { test } from "node:test";
import { call, clickConnect, outcome, serveDapp, until, visit } from "../support/dapp.js";
import { launchWebKit } from "../support/desktop.js";
import { assertHeadlineRequests, assertSignsIn } from "../support/headline.js";
import { startBridge } from "../support/index.js";

const LEDGER_TILE = "[data-tc-wallets-modal-container] button:has(img[src^='data:image/svg'])";
const offTheNetwork = { "content-security-policy": "default-src 'self' 'unsafe-inline' data: ws://127.0.0.1:*" };
const pickerPage = `<!doctype html><title>dapp</title><div id="button"></div>
  <script src="/node_modules/@tonconnect/ui/dist/tonconnect-ui.min.js"></script>
  <script type="module">
    import { connect } from "/client/index.js";
    import { injectTonWallet } from "/client/tonconnect.js";
    const wallet = injectTonWallet(() => connect({ scopes: ["ton"], url: location.hash.slice(1), allowSimulated: true }));
    const { TonConnect, TonConnectUI } = TON_CONNECT_UI;
    const ui = new TonConnectUI({
      connector: new TonConnect({ manifestUrl: "/manifest.json", walletsListSource: "data:application/json,[]", analytics: { mode: "off" } }),
      walletsListConfiguration: { includeWallets: [wallet] },
      buttonRootId: "button",
    });
    ui.setConnectRequestParameters({ state: "ready", value: { tonProof: "nonce" } });
    ui.onStatusChange((wallet) => (window.signedIn = wallet?.connectItems.tonProof), ({ message }) => (window.signedIn = { message }));
  </script>`;

test("WebKitGTK", async (t) => {
  const page = await launchWebKit(t);
  if (!page) return;
  const site = await serveDapp(t, { secure: true, host: "dapp.localhost" });
  const picker = await serveDapp(t, {
    secure: true,
    host: "dapp.localhost",
    pages: { "/": pickerPage },
    headers: offTheNetwork,
  });
  const [main] = await page.windows();
  const newWindow = (...known) => until(async () => (await page.windows()).find((handle) => !known.includes(handle)));
  const waitFor = (selector) => until(() => page.evaluate((selector) => !!document.querySelector(selector), selector));
  t.afterEach(async () => {
    await page.switchTo(main);
    await page.goto("about:blank");
    await until(async () => (await page.windows()).length === 1);
  });

  await t.test("the headline requests go through the relay, with the site's rights alone", async (t) => {
    const bridge = await startBridge(t, { allow: [`${site.origin}=ton,ethereum,flow`] });
    assert.deepEqual(await visit(page, site, bridge), { result: "connected" });
    await assertHeadlineRequests(page, site);
    assert.equal((await call(page, "apdu.exchange", { apdu: "b001000000" })).kind, "not-permitted");
    assert.equal((await call(page, "ton.signProof", { payload: "p", domain: "other.test" })).kind, "not-permitted");
    assert.equal((await page.evaluate(() => window.settle(window.ledger.call("sites.list")))).kind, "not-permitted");
    await page.switchTo(await newWindow(main));
    assert.equal(await page.evaluate(() => location.href), `${bridge.origin}/relay`);
  });

  await t.test("a new site gets consent by way of the relay", async (t) => {
    const bridge = await startBridge(t);
    await page.goto(site.origin);
    await clickConnect(page, bridge);
    const relay = await newWindow(main);
    await page.switchTo(relay);
    await waitFor(".consent:not([hidden])");
    await page.click(".consent a");
    await page.switchTo(await newWindow(main, relay));
    await waitFor("[value=once]:enabled");
    await page.click("[value=once]");
    await page.switchTo(main);
    assert.deepEqual(await outcome(page), { result: "connected" });
    await assertSignsIn(page, site);
  });

  await t.test("a click in TON Connect's picker still counts when the relay has to open", async (t) => {
    const bridge = await startBridge(t, { allow: [picker.origin] });
    await page.goto(`${picker.origin}/#${bridge.url}`);
    await waitFor("#button button");
    await page.click("#button button");
    await waitFor(LEDGER_TILE);
    await until(() =>
      page.click(LEDGER_TILE).then(
        () => true,
        () => false,
      ),
    ); // it slides in
    const signedIn = await until(() => page.evaluate(() => window.signedIn));
    assert.equal(signedIn.proof?.domain.value, new URL(picker.origin).host, signedIn.message);
  });

  await t.test("a page on localhost connects directly", async (t) => {
    const local = await serveDapp(t);
    assert.deepEqual(await visit(page, local, await startBridge(t, { allow: [local.origin] })), {
      result: "connected",
    });
    await assertSignsIn(page, local);
    assert.deepEqual(await page.windows(), [main]);
  });

  await t.test("the client tells apart why it cannot connect", async (t) => {
    const strict = await serveDapp(t, {
      secure: true,
      host: "dapp.localhost",
      headers: { "content-security-policy": "connect-src 'self'" },
    });
    const bridge = await startBridge(t);
    assert.equal((await visit(page, strict, bridge)).kind, "blocked-by-csp");
    await bridge.stop();
    assert.equal((await visit(page, site, bridge)).kind, "not-running");
  });
});
