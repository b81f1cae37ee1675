// Chromium's own local-network prompt, in a real window, answered by a person who takes their time.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { PATIENCE_MS } from "../../client/link.js";
import { clickConnect, outcome, serveDapp, until } from "../support/dapp.js";
import { startScreen } from "../support/desktop.js";
import { assertHeadlineRequests } from "../support/headline.js";
import { findProgram, launchChromium, startBridge } from "../support/index.js";

// The prompt is not part of the page, so only a real pointer reaches it. Its height depends on the fonts.
const allowButton = { x: "400", ys: ["227", "207", "247"] };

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
  const state = () =>
    page.evaluate(async () => (await navigator.permissions.query({ name: "loopback-network" })).state);

  await meanwhile(bridge, site);
  assert.deepEqual(
    [await state(), await page.evaluate(() => Promise.race([window.outcome, "waiting"]))],
    ["prompt", "waiting"],
  );
  await until(async () => {
    for (const y of allowButton.ys)
      execFileSync("xdotool", ["mousemove", allowButton.x, y, "click", "1", "sleep", "0.7"], { env });
    return (await state()) !== "prompt";
  });
  assert.equal(await state(), "granted");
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
