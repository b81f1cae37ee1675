// The browsers' own local-network prompts, in a real window, answered by a person who takes their time.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { PATIENCE_MS } from "../../client/link.js";
import { clickConnect, outcome, serveDapp, until } from "../support/dapp.js";
import { launchFirefoxWith, startScreen } from "../support/desktop.js";
import { assertHeadlineRequests, assertSignsIn } from "../support/headline.js";
import { findProgram, launchChromium, startBridge } from "../support/index.js";

// The prompt is not part of the page, so only a real pointer reaches it. Its height depends on the fonts.
const allowButton = { x: "400", ys: ["227", "207", "247"] };

const state = (page) =>
  page.evaluate(async () => (await navigator.permissions.query({ name: "loopback-network" })).state);

async function assertWaiting(page) {
  assert.deepEqual(
    [await state(page), await page.evaluate(() => Promise.race([window.outcome, "waiting"]))],
    ["prompt", "waiting"],
  );
}

async function answerAfter(t, meanwhile) {
  const env = findProgram(t, "xdotool") && (await startScreen(t));
  const site = await serveDapp(t, { secure: true });
  const browser =
    env && (await launchChromium(t, { publicSites: [site], granted: false, launch: { headless: false, env } }));
  if (!browser) return;
  const bridge = await startBridge(t, { allow: [site.origin] });
  const page = await browser.newPage();
  await page.goto(site.origin);
  await clickConnect(page, bridge);

  await meanwhile(bridge, site);
  await assertWaiting(page);
  await until(async () => {
    for (const y of allowButton.ys)
      execFileSync("xdotool", ["mousemove", allowButton.x, y, "click", "1", "sleep", "0.7"], { env });
    return (await state(page)) !== "prompt";
  });
  assert.equal(await state(page), "granted");
  assert.deepEqual(await outcome(page), { result: "connected" });
  await assertHeadlineRequests(page, site);
}

test("the prompt may stay up for longer than any of the client's timeouts", (t) =>
  answerAfter(t, () => sleep(2.5 * PATIENCE_MS)));

test("the client dials again if its socket died while the prompt was up", (t) =>
  answerAfter(t, async (bridge, site) => {
    await sleep(PATIENCE_MS / 2);
    await bridge.stop();
    await startBridge(t, { port: bridge.port, allow: [site.origin] });
  }));

test("Firefox, with its prompt for sockets switched on", async (t) => {
  const env = findProgram(t, "xdotool") && (await startScreen(t));
  const [secure, plain, refused] = [
    await serveDapp(t, { secure: true }),
    await serveDapp(t, { host: "dapp.test" }),
    await serveDapp(t, { secure: true }),
  ];
  const publicSites = [secure, plain, refused];
  const prefs = { "network.lna.websocket.enabled": true };
  const browser = env && (await launchFirefoxWith(t, { publicSites, prefs, launch: { headless: false, env } }));
  if (!browser) return;
  const bridge = await startBridge(t, { allow: publicSites.map(({ origin }) => origin) });

  /** Connects, thinks for that long, and presses the prompt's Allow or Block by its key. */
  async function answer(site, milliseconds, key) {
    const page = await browser.newPage();
    await page.goto(site.origin);
    await clickConnect(page, bridge, ["ton"]);
    await sleep(milliseconds);
    await assertWaiting(page);
    await until(async () => {
      execFileSync("xdotool", ["mousemove", "600", "600", "key", key, "sleep", "0.7"], { env });
      return (await state(page)) !== "prompt";
    });
    return page;
  }

  await t.test("the prompt may outlast the socket, which Firefox closes after 20 s", async () => {
    const page = await answer(secure, 2.5 * PATIENCE_MS, "alt+a");
    assert.deepEqual(await outcome(page), { result: "connected" });
    await assertSignsIn(page, secure);
  });

  await t.test("a page on plain http waits for it too", async () => {
    assert.deepEqual(await outcome(await answer(plain, 1.5 * PATIENCE_MS, "alt+a")), { result: "connected" });
  });

  await t.test("Block is told apart from a stopped bridge", async () => {
    assert.equal((await outcome(await answer(refused, PATIENCE_MS / 5, "alt+b"))).kind, "blocked-by-browser");
  });
});
