// A dapp on another origin in real Chromium: the headline requests, and why a connection failed.
import assert from "node:assert/strict";
import { test } from "node:test";
import { launchAfterAllow } from "./support/browser.js";
import { call, clickConnect, disconnecting, outcome, resultOf, serveDapp, until, visit } from "./support/dapp.js";
import { assertHeadlineRequests, assertSignsIn } from "./support/headline.js";
import { launchChromium, startBridge } from "./support/index.js";

test("a page on another origin gets a TON proof, an Ethereum address and a Flow signature", async (t) => {
  const sites = [await serveDapp(t), await serveDapp(t, { secure: true })];
  const browser = await launchChromium(t, { publicSites: [sites[1]] });
  if (!browser) return;
  const bridge = await startBridge(t, { allow: sites.map(({ origin }) => origin) });
  const page = await browser.newPage();
  for (const site of sites) {
    assert.deepEqual(await visit(page, site, bridge), { result: "connected" });
    await assertHeadlineRequests(page, site);
  }
});

test("when the bridge restarts, a request at its prompt fails, and the next call reconnects", async (t) => {
  const site = await serveDapp(t, { secure: true });
  const browser = await launchChromium(t, { publicSites: [site] });
  if (!browser) return;
  const bridge = await startBridge(t, { simulate: "ask", allow: [site.origin] });
  const page = await browser.newPage();
  await visit(page, site, bridge);
  const signing = call(page, "ton.signProof", { payload: "lost" });
  const home = await bridge.connect({ as: bridge.origin });
  await until(async () => {
    const { id, app, prompting } = await home.call("simulator.getScreen");
    if (prompting && app !== "TON") await home.call("simulator.press", { id, approve: true });
    return prompting && app === "TON";
  });
  await disconnecting(page, bridge.stop);
  assert.equal((await signing).kind, "disconnected");
  assert.equal((await call(page, "device.list")).kind, "not-running");
  const restarted = await startBridge(t, { port: bridge.port, allow: [site.origin] });
  assert.notEqual(
    (await resultOf(page, "device.getApp")).name,
    "TON",
    `the lost request was sent again:\n${restarted.output()}`,
  );
  await assertSignsIn(page, site);
});

test("the client tells apart why it cannot connect", async (t) => {
  const site = await serveDapp(t, { secure: true });
  const plain = await serveDapp(t, { host: "dapp.test" });
  const strict = await serveDapp(t, { secure: true, headers: { "content-security-policy": "connect-src 'self'" } });
  const browser = await launchChromium(t, { publicSites: [site, plain, strict], granted: false });
  if (!browser) return;
  const bridge = await startBridge(t, { allow: [site.origin, strict.origin] });
  const page = await browser.newPage();

  assert.equal((await visit(page, strict, bridge)).kind, "blocked-by-csp");
  assert.equal((await visit(page, plain, bridge)).kind, "blocked-by-browser");
  // Without a window, Chromium answers its own prompt with Block.
  assert.equal((await visit(page, site, bridge)).kind, "blocked-by-browser");
  assert.equal(browser.pages().length, 1, "no relay goes round the user's answer");
});

test("in Brave, a failed connection names Shields", async (t) => {
  const site = await serveDapp(t);
  const browser = await launchChromium(t);
  if (!browser) return;
  const bridge = await startBridge(t);
  await bridge.stop();
  const page = await browser.newPage();
  assert.doesNotMatch((await visit(page, site, bridge)).message, /Shields/);
  // All that a page sees of Brave is this object, and a socket that closes.
  await page.addInitScript(() => Object.assign(navigator, { brave: {} }));
  const { kind, message } = await visit(page, site, bridge);
  assert.equal(kind, "not-running");
  assert.match(message, /Brave's Shields/);
});

test('a frame from another origin needs allow="loopback-network"', async (t) => {
  const inner = await serveDapp(t, { secure: true, host: "inner.test" });
  const frames = `<iframe name="bare" src="${inner.origin}"></iframe><iframe name="allowed" allow="loopback-network" src="${inner.origin}"></iframe>`;
  const outer = await serveDapp(t, { secure: true, pages: { "/": frames } });
  const browser = await launchAfterAllow(t, outer, [outer, inner]);
  if (!browser) return;
  const bridge = await startBridge(t, { allow: [inner.origin] });
  const page = await browser.newPage();
  await page.goto(outer.origin);
  await clickConnect(page.frame("bare"), bridge);
  assert.equal((await outcome(page.frame("bare"))).kind, "blocked-by-iframe");
  await clickConnect(page.frame("allowed"), bridge);
  await outcome(page.frame("allowed"));
  await assertSignsIn(page.frame("allowed"), inner);
});
