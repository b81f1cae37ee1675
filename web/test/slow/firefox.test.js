// Firefox, from an https page that counts as public.
import assert from "node:assert/strict";
import { test } from "node:test";
import { clickConnect, outcome, serveDapp, visit } from "../support/dapp.js";
import { launchFirefox } from "../support/desktop.js";
import { assertHeadlineRequests, assertSignsIn } from "../support/headline.js";
import { startBridge } from "../support/index.js";

test("Firefox", async (t) => {
  const site = await serveDapp(t, { secure: true });
  const strict = await serveDapp(t, { secure: true, headers: { "content-security-policy": "connect-src 'self'" } });
  const upgrading = await serveDapp(t, {
    secure: true,
    headers: { "content-security-policy": "upgrade-insecure-requests" },
  });
  const browser = await launchFirefox(t, site, strict, upgrading);
  if (!browser) return;

  await t.test("the headline requests need no prompt of the browser's", async (t) => {
    const bridge = await startBridge(t, { allow: [site.origin] });
    const page = await browser.newPage();
    const fetched = [];
    page.on(
      "request",
      (request) =>
        request.url().startsWith(bridge.origin) && !request.url().endsWith("/v1") && fetched.push(request.url()),
    );
    assert.deepEqual(await visit(page, site, bridge), { result: "connected" });
    await assertHeadlineRequests(page, site);
    assert.deepEqual(fetched, [], "anything but a WebSocket would make Firefox ask");

    // The control: this page is one that Firefox asks about, and nobody here answers.
    await page.evaluate((url) => void fetch(url).finally(() => (window.answered = true)), `${bridge.origin}/v1/info`);
    await assertHeadlineRequests(page, site);
    assert.equal(await page.evaluate(() => window.answered), undefined);
  });

  await t.test("the consent popup lets the site in", async (t) => {
    const bridge = await startBridge(t);
    const page = await browser.newPage();
    await page.goto(site.origin);
    await clickConnect(page, bridge);
    const target = await browser.waitForTarget((target) => target.url().startsWith(`${bridge.origin}/consent`), {
      timeout: 60_000,
    });
    const popup = await target.page();
    await popup.waitForSelector("[value=once]:enabled");
    await popup.click("[value=once]").catch((error) => assert.ok(popup.isClosed(), error));
    assert.deepEqual(await outcome(page), { result: "connected" });
    await assertSignsIn(page, site);
  });

  await t.test("the client tells apart why it cannot connect", async (t) => {
    const bridge = await startBridge(t);
    const page = await browser.newPage();
    assert.equal((await visit(page, strict, bridge)).kind, "blocked-by-csp");
    assert.equal((await visit(page, upgrading, bridge)).kind, "blocked-by-csp");
    await bridge.stop();
    assert.equal((await visit(page, site, bridge)).kind, "not-running");
  });
});
