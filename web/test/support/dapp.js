// A dapp that connects at a click, and the means to drive it in any browser.
import assert from "node:assert/strict";
import { serveSite } from "./site.js";

const pages = {
  "/": '<!doctype html><title>dapp</title><button>Connect</button><script type="module" src="/dapp.js"></script>',
  "/dapp.js": `
    import { connect } from "/client/index.js";
    window.settle = (promise) => promise.then((result) => ({ result }), ({ kind, message }) => ({ kind, message }));
    window.prepare = (options) => {
      window.outcome = settle(new Promise((resolve) => {
        document.querySelector("button").onclick = () => resolve(connect(options));
      }).then((ledger) => {
        window.ledger = ledger;
        return "connected";
      }));
    };`,
};

/** Serves the dapp; takes the options of serveSite. */
export const serveDapp = (t, options = {}) => serveSite(t, { ...options, pages: { ...pages, ...options.pages } });

export const headlineScopes = ["ton", "ethereum", "flow"];

/** Clicks Connect. page: a Playwright page or frame, a Puppeteer page, or a WebKit one. */
export async function clickConnect(page, bridge, scopes = headlineScopes) {
  await until(() => page.evaluate(() => "prepare" in window));
  await page.evaluate((options) => window.prepare(options), { url: bridge.url, scopes, allowSimulated: true });
  await page.click("button");
}

/** How connecting ended: {result: "connected"} or {kind, message}. */
export const outcome = (page) => page.evaluate(() => window.outcome);

/** Opens site in page, clicks Connect and returns the outcome. */
export async function visit(page, site, bridge, scopes) {
  await page.goto(site.origin);
  await clickConnect(page, bridge, scopes);
  return outcome(page);
}

/** Calls ledger.group.name(params) in the page: {result} or {kind, message}. */
export const call = (page, method, params = {}) =>
  page.evaluate(
    ([[group, name], params]) => window.settle(window.ledger[group][name](params)),
    [method.split("."), params],
  );

/** As call, for one that has to succeed. */
export async function resultOf(page, method, params) {
  const { result, message } = await call(page, method, params);
  assert.ok(result, `${method}: ${message}`);
  return result;
}

/**
 * Runs cut(), and waits until the connected dapp in page has heard that its link is gone. A socket's close reaches a
 * page after the bridge's last answers, and even after its exit; a call made in between goes to the dying socket.
 */
export async function disconnecting(page, cut) {
  await page.evaluate(() => {
    window.disconnected = new Promise((resolve) => window.ledger.on("bridge.disconnected", resolve));
  });
  await cut();
  await page.evaluate(() => window.disconnected);
}

/** Waits until condition() gives something, and returns that. */
export async function until(condition) {
  const deadline = Date.now() + 60_000;
  for (;;) {
    const value = await condition();
    if (value) return value;
    assert.ok(Date.now() < deadline, `Still false after a minute: ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
}
