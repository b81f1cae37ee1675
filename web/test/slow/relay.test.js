// The relay popup, in Chromium made to refuse the dapp's socket as WebKit does. slow/webkit.test.js has the real thing.
import assert from "node:assert/strict";
import { test } from "node:test";
import { call, clickConnect, disconnecting, outcome, serveDapp, until, visit } from "../support/dapp.js";
import { assertHeadlineRequests, assertSignsIn } from "../support/headline.js";
import { launchChromium, startBridge } from "../support/index.js";

function blockSocketsLikeWebKit() {
  if (location.protocol !== "https:") return;
  window.WebSocket = class {
    constructor() {
      setTimeout(() => this.onerror());
    }
    close() {}
  };
}

test("relay", async (t) => {
  const site = await serveDapp(t, { secure: true });
  const other = await serveDapp(t, { secure: true, host: "other.test" });
  const isolated = await serveDapp(t, { secure: true, headers: { "cross-origin-opener-policy": "same-origin" } });
  const lenient = await serveDapp(t, {
    secure: true,
    headers: { "cross-origin-opener-policy": "same-origin-allow-popups" },
  });
  const browser = await launchChromium(t, { publicSites: [site, other, isolated, lenient], granted: false });
  if (!browser) return;
  await browser.addInitScript(blockSocketsLikeWebKit);
  t.afterEach(() => Promise.all(browser.pages().map((page) => page.close())));

  async function relayed(t, allow, scopes) {
    const bridge = await startBridge(t, { allow });
    const page = await browser.newPage();
    const [popup, connected] = await Promise.all([page.waitForEvent("popup"), visit(page, site, bridge, scopes)]);
    assert.deepEqual(connected, { result: "connected" });
    return { bridge, page, popup };
  }

  await t.test("carries the headline requests, names the site, and reopens after it was closed", async (t) => {
    const { page, popup } = await relayed(t, [site.origin]);
    await assertHeadlineRequests(page, site);
    assert.match(await popup.innerText("body"), new RegExp(`Simulated device[^]*${site.origin}`));
    await disconnecting(page, () => popup.close());
    await assertSignsIn(page, site);
    await page.evaluate(() => window.ledger.close());
    await until(() => browser.pages().length === 1);
  });

  await t.test("a site gains nothing that it would not get directly", async (t) => {
    const { bridge, page } = await relayed(t, [`${site.origin}=ton`], ["ton"]);
    const direct = await bridge.connect({ as: site.origin });
    assert.deepEqual((await call(page, "bridge.info")).result, await direct.bridge.info());
    for (const [method, params] of [
      ["ethereum.getAddress", {}],
      ["apdu.exchange", { apdu: "b001000000" }],
      ["ton.signProof", { payload: "p", domain: "other.test" }],
      ["ton.signProof", { payload: "p", domain: new URL(bridge.origin).host }],
      ["sites.list", {}],
      ["sites.revoke", { origin: other.origin }],
      ["consent.get", { id: "x" }],
      ["consent.answer", { id: "x", token: "x", decision: "always" }],
      ["simulator.getScreen", {}],
    ]) {
      const refusal = await page.evaluate((request) => window.settle(window.ledger.call(...request)), [method, params]);
      assert.equal(refusal.kind, "not-permitted", method);
      await assert.rejects(direct.call(method, params), refusal);
    }
  });

  await t.test("serves only the window and the origin that it first heard from", async (t) => {
    const bridge = await startBridge(t, { allow: [site.origin] });
    const page = await browser.newPage();
    await page.goto(site.origin);
    const [popup] = await Promise.all([
      page.waitForEvent("popup"),
      page.evaluate((url) => void (window.relay = open(url, "relay")), `${bridge.origin}/relay?origin=${other.origin}`),
    ]);
    await popup.waitForLoadState();
    const sockets = [];
    popup.on("websocket", (socket) => sockets.push(socket));
    await page.evaluate((origin) => window.relay.postMessage({ relay: "hello", origin }, "*"), other.origin);
    await popup.getByText("This site is connected").waitFor();
    assert.deepEqual(
      sockets.map((socket) => new URL(socket.url()).searchParams.get("for")),
      [site.origin],
    );

    // Messages as the browser would deliver them from a frame of the site, and from the same tab on another origin.
    const sent = [];
    sockets[0].on("framesent", ({ payload }) => sent.push(JSON.parse(payload).id));
    await popup.evaluate(
      ([site, other]) => {
        for (const [id, source, origin] of [
          ["frame", window, site],
          ["navigated", opener, other],
          ["own", opener, site],
        ]) {
          for (const data of [{ relay: "hello" }, JSON.stringify({ jsonrpc: "2.0", id, method: "bridge.info" })]) {
            dispatchEvent(new MessageEvent("message", { data, source, origin }));
          }
        }
      },
      [site.origin, other.origin],
    );
    await until(() => sent.includes("own"));
    assert.deepEqual([sent, sockets.length], [["own"], 1]);

    // After the tab has really gone elsewhere, replies do not follow it.
    await page.evaluate((url) => location.assign(url), other.origin);
    await page.waitForURL(other.origin);
    await page.evaluate(() => {
      window.heard = [];
      addEventListener("message", ({ data }) => window.heard.push(data));
    });
    await bridge.stop();
    await popup.getByText("The connection has ended").waitFor();
    await popup.evaluate(() => opener.postMessage("last", "*"));
    assert.deepEqual(await until(() => page.evaluate(() => window.heard.length && window.heard)), ["last"]);
  });

  await t.test("offers the consent page, since the site's one popup is spent", async (t) => {
    const bridge = await startBridge(t);
    const page = await browser.newPage();
    await page.goto(site.origin);
    await page.evaluate(() => {
      const { open } = window;
      window.open = (...args) => {
        window.open = () => null;
        return open(...args);
      };
    });
    const [popup] = await Promise.all([page.waitForEvent("popup"), clickConnect(page, bridge)]);
    const [consent] = await Promise.all([browser.waitForEvent("page"), popup.getByRole("link").click()]);
    await consent.getByText(site.origin, { exact: true }).waitFor();
    await consent
      .getByRole("button", { name: "Allow once" })
      .click()
      .catch((error) => assert.ok(consent.isClosed(), error));
    await outcome(page);
    await assertSignsIn(page, site);
  });

  await t.test("says when the popup is blocked, or cut off by the site's opener policy", async (t) => {
    const bridge = await startBridge(t);
    const page = await browser.newPage();
    assert.match((await visit(page, isolated, bridge)).message, /Cross-Origin-Opener-Policy/);
    assert.deepEqual(await visit(page, lenient, bridge, []), { result: "connected" });
    await page.addInitScript(() => (window.open = () => null));
    assert.equal((await visit(page, site, bridge)).kind, "popup-blocked");
  });
});
