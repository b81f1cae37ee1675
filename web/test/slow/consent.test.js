// Consent in real Chromium, from an https page that counts as public.
import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { call, clickConnect, disconnecting, outcome, serveDapp, until } from "../support/dapp.js";
import { assertSignsIn } from "../support/headline.js";
import { launchChromium, startBridge, tempDir } from "../support/index.js";
import { answer } from "../support/pages.js";

test("consent", async (t) => {
  const site = await serveDapp(t, { secure: true });
  const browser = await launchChromium(t, { publicSites: [site] });
  if (!browser) return;

  async function clickAndAwaitPopup(page, bridge, scopes) {
    const [popup] = await Promise.all([page.waitForEvent("popup"), clickConnect(page, bridge, scopes)]);
    await popup.getByText(site.origin, { exact: true }).waitFor();
    return popup;
  }

  async function ask(t, { scopes = ["ton"], stateDir = tempDir() } = {}) {
    const bridge = await startBridge(t, { stateDir });
    const page = await browser.newPage();
    t.after(() => Promise.all(browser.pages().map((open) => open.close())));
    await page.goto(site.origin);
    return { bridge, page, popup: await clickAndAwaitPopup(page, bridge, scopes) };
  }

  await t.test("ask, allow, sign, restart, sign without being asked, revoke, be refused", async (t) => {
    const stateDir = tempDir();
    const { bridge, page, popup } = await ask(t, { stateDir });
    assert.match(await popup.innerText("body"), /Simulated device[^]*Your TON accounts/);
    await answer(popup, "Always allow");
    assert.deepEqual(await outcome(page), { result: "connected" });
    await assertSignsIn(page, site);
    assert.equal((await call(page, "ethereum.getAddress")).kind, "not-permitted");

    await disconnecting(page, bridge.stop);
    await startBridge(t, { stateDir, port: bridge.port });
    await assertSignsIn(page, site);
    assert.equal(browser.pages().length, 1);

    const home = await browser.newPage();
    await home.goto(bridge.origin);
    await home.getByRole("button", { name: `Revoke ${site.origin}` }).click();
    await home.getByText("None yet").waitFor();
    assert.equal((await call(page, "ton.signProof", { payload: "again" })).kind, "not-permitted");

    const asking = call(page, "access.request", { scopes: ["ton"] });
    await answer(await until(() => browser.pages().find((open) => open.url().includes("/consent"))), "Refuse");
    assert.equal((await asking).kind, "not-permitted");
  });

  await t.test("once lasts as long as the connection; a refused site gets no second popup", async (t) => {
    const { bridge, page, popup } = await ask(t);
    await answer(popup, "Allow once");
    await outcome(page);
    await assertSignsIn(page, site);

    await page.reload();
    await answer(await clickAndAwaitPopup(page, bridge), "Refuse");
    assert.equal((await outcome(page)).kind, "not-permitted");
    await clickConnect(page, bridge);
    assert.equal((await outcome(page)).kind, "not-permitted");
    assert.equal(browser.pages().length, 1);
  });

  await t.test("raw and any-domain come first, as dangers; closing the page refuses", async (t) => {
    const { page, popup } = await ask(t, { scopes: ["ton", "raw", "any-domain"] });
    const titles = await popup.locator(".scopes strong").allTextContents();
    assert.deepEqual(
      titles.map((title) => title.startsWith("Danger")),
      [true, true, false],
    );
    await popup.close();
    assert.equal((await outcome(page)).kind, "not-permitted");
  });

  await t.test("an extension is paired by comparing a code, for good or not at all, and can be unpaired", async (t) => {
    const bridge = await startBridge(t, { stateDir: tempDir() });
    const origin = `chrome-extension://${"a".repeat(32)}`;
    const extension = await bridge.connect({ as: origin });
    const pending = new Promise((resolve) => extension.on("access.pending", resolve));
    const paired = extension.access.request({ scopes: ["extension"] });
    const { url, code } = await pending;
    const [home, page] = [await browser.newPage(), await browser.newPage()];
    t.after(() => Promise.all([home.close(), page.close()]));
    await home.goto(bridge.origin);
    await home.getByText("No browser extension is paired.").waitFor();

    await page.goto(url);
    await page.getByText(code, { exact: true }).waitFor();
    const offered = await page.getByRole("button").evaluateAll((buttons) => buttons.map(({ value }) => value));
    assert.deepEqual(offered, ["refuse", "always"]);
    await page
      .getByRole("button", { name: "Pair" })
      .click()
      .catch((error) => assert.ok(page.isClosed(), error));
    assert.deepEqual(await paired, { scopes: ["extension"] });

    await home.getByText("A browser extension is paired.").waitFor();
    assert.ok(await home.getByText("None yet").isVisible(), "an extension is no site");
    await home.getByRole("button", { name: "Unpair" }).click();
    await home.getByText("No browser extension is paired.").waitFor();
  });

  await t.test("the question is withdrawn when the site leaves", async (t) => {
    const { page, popup } = await ask(t);
    await page.reload();
    await popup.locator(".question").waitFor({ state: "hidden" });
    assert.ok(await popup.locator(".outcome").textContent());
  });

  await t.test("a site cannot frame our pages, read them, or answer by form, fetch or its own socket", async (t) => {
    const { bridge, page, popup } = await ask(t);
    const id = new URL(popup.url()).searchParams.get("id");
    const home = await bridge.connect({ as: bridge.origin });
    const { token } = await home.call("consent.get", { id });
    await popup.locator("[value=always]:enabled").waitFor();

    // Even a site that had somehow learnt a token could do nothing with it.
    const tried = await page.evaluate(
      async ({ consent, bridge, fields }) => {
        const addFrame = (properties) =>
          document.body.appendChild(Object.assign(document.createElement("iframe"), properties));
        const loaded = (frame) => new Promise((resolve) => (frame.onload = resolve));
        await Promise.all([consent, bridge.origin, `${bridge.origin}/relay`].map((src) => loaded(addFrame({ src }))));

        const form = document.body.appendChild(
          Object.assign(document.createElement("form"), { action: consent, method: "post", target: "sink" }),
        );
        for (const [name, value] of Object.entries(fields))
          form.append(Object.assign(document.createElement("input"), { name, value }));
        const posted = loaded(addFrame({ name: "sink" }));
        form.submit();
        await posted;
        await fetch(consent, { method: "POST", mode: "no-cors", body: JSON.stringify(fields) }).catch(() => {});

        const { connect } = await import("/client/index.js");
        const own = await connect({ scopes: [], url: bridge.url, allowSimulated: true });
        return [
          await fetch(consent).then(
            () => "read",
            () => "unreadable",
          ),
          (await window.settle(own.call("consent.get", { id: fields.id }))).kind,
          (await window.settle(own.call("consent.answer", fields))).kind,
        ];
      },
      {
        consent: popup.url(),
        bridge: { origin: bridge.origin, url: bridge.url },
        fields: { id, token, decision: "always" },
      },
    );

    assert.deepEqual(tried, ["unreadable", "not-permitted", "not-permitted"]);
    assert.equal(page.frames().length, 5);
    for (const frame of page.frames()) assert.equal(await frame.locator(".brand").count(), 0, frame.url());
    assert.deepEqual(await home.call("sites.list"), []);
    await answer(popup, "Refuse");
    assert.equal((await outcome(page)).kind, "not-permitted");
  });

  await t.test("a guessed token, another page's, or one that was used allows nothing", async (t) => {
    const { bridge, page, popup } = await ask(t);
    const idOf = (popup) => new URL(popup.url()).searchParams.get("id");
    const id = idOf(popup);
    const [first, second] = [await bridge.connect({ as: bridge.origin }), await bridge.connect({ as: bridge.origin })];
    const allow = (viewer, id, token) => viewer.call("consent.answer", { id, token, decision: "once" });
    const assertRefused = (...args) =>
      assert.rejects(allow(...args), { kind: "not-permitted", message: /does not come from the window/ });
    const { token } = await first.call("consent.get", { id });
    await assertRefused(second, id, token);
    await second.call("consent.get", { id });
    for (const guess of [id, "A".repeat(token.length), token]) await assertRefused(second, id, guess);

    await until(() => allow(first, id, token).catch(() => false));
    assert.deepEqual(await outcome(page), { result: "connected" });
    await page.reload();
    const next = idOf(await clickAndAwaitPopup(page, bridge));
    await first.call("consent.get", { id: next });
    await assert.rejects(allow(first, id, token), { kind: "invalid-request" });
    await assertRefused(first, next, token);
    await until(async () => (await first.call("sites.list")).length === 0);
  });

  await t.test("a site's name that points at this computer gets none of our pages", async (t) => {
    const bridge = await startBridge(t);
    const page = await browser.newPage();
    for (const path of ["/", "/consent", "/relay"])
      assert.equal((await page.goto(`http://rebound.test:${bridge.port}${path}`)).status(), 403);
  });

  // The page's clock stands still here, so that "early" does not depend on the machine's load.
  await t.test("a click or key press that was not meant for the page allows nothing", async (t) => {
    const bridge = await startBridge(t);
    const asking = await bridge.connect({ as: site.origin });
    const pending = new Promise((resolve) => asking.on("access.pending", resolve));
    const granted = asking.access.request({ scopes: ["ton"] });
    const page = await browser.newPage();
    const answers = [];
    page.on("websocket", (socket) =>
      socket.on("framesent", ({ payload }) => payload.includes("consent.answer") && answers.push(payload)),
    );
    await page.clock.install({ time: 0 });
    await page.clock.pauseAt(60_000);
    await page.goto((await pending).url);
    const allow = page.getByRole("button", { name: "Always allow" });
    await allow.waitFor();
    await sleep(600); // past the bridge's own pause, so that only the page's guard is left
    const { x, y } = await allow.boundingBox();
    await page.mouse.move(x + 10, y + 10);
    const click = async (clickCount = 1) => {
      await page.mouse.down({ clickCount });
      await page.mouse.up({ clickCount });
    };
    const calmDown = () =>
      until(async () => {
        await page.clock.runFor(1000);
        return allow.isEnabled();
      });
    const assertDisarmed = async (when) => assert.deepEqual([await allow.isEnabled(), answers], [false, []], when);

    await click();
    await assertDisarmed("as the page appears");

    for (let i = 0; i < 5; i++) await page.clock.runFor(400).then(() => click());
    await assertDisarmed("in a run of clicks");

    await calmDown();
    await page.evaluate(() => dispatchEvent(new Event("focus")));
    await click();
    await assertDisarmed("as the page regains focus");

    await page.keyboard.down("Enter");
    await calmDown();
    await allow.focus();
    await page.keyboard.down("Enter");
    await page.keyboard.up("Enter");
    await assertDisarmed("with a key held down");

    await calmDown();
    await click(2);
    await page.evaluate(() => {
      document.hasFocus = () => false;
      dispatchEvent(new Event("blur"));
    });
    await page.clock.runFor(5000);
    await assertDisarmed("after half a double click, and behind another window");

    await page.evaluate(() => {
      delete document.hasFocus;
      dispatchEvent(new Event("focus"));
    });
    await page.setViewportSize({ width: 400, height: 120 });
    await until(async () => {
      await page.clock.runFor(1000);
      return page.getByText("Make this window larger").count();
    });
    await assertDisarmed("in a tiny window");

    await page.setViewportSize({ width: 480, height: 720 });
    await calmDown();
    await allow.press("Enter");
    assert.deepEqual(await granted, { scopes: ["ton"] });
  });
});
