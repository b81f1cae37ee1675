// What the extension costs a page: its script, and an APDU's round trip through navigator.hid against the plain client's,
// in one page of Firefox. They take turns, so that other load on the machine weighs on each alike.
import { statSync } from "node:fs";
import { join } from "node:path";
import { buildForTest, launchExtension } from "../support/extension.js";
import { serveSite, startBridge } from "../support/index.js";

const TURNS = 21;
const CALLS = 200;

/** Runs in the page, and gives each turn's mean in milliseconds. Firefox's clock is too coarse for single calls. */
async function measure(url, turns, calls) {
  const [device] = await navigator.hid.requestDevice({ filters: [] });
  await device.open();
  const { connect } = await import("/client/index.js");
  const ledger = await connect({ scopes: ["raw"], url, allowSimulated: true });

  // Asking which app is open is the one APDU after which a connection does not keep the device from the other.
  const report = new Uint8Array(64);
  report.set([1, 1, 5, 0, 0, 0, 5, 0xb0, 1, 0, 0, 0]);
  const { provider } = await new Promise((resolve) => {
    addEventListener("eip6963:announceProvider", (event) => resolve(event.detail));
    dispatchEvent(new Event("eip6963:requestProvider"));
  });
  const ways = {
    // The background answers this by itself, so it is the price of getting there and back.
    background: () => provider.request({ method: "eth_chainId" }),
    client: () => ledger.apdu.exchange({ apdu: "b001000000" }),
    hid: () => Promise.all([new Promise((resolve) => (device.oninputreport = resolve)), device.sendReport(0, report)]),
  };
  const means = { background: [], client: [], hid: [] };
  for (let turn = 0; turn < turns; turn++) {
    for (const [name, exchange] of Object.entries(ways)) {
      const start = performance.now();
      for (let call = 0; call < calls; call++) await exchange();
      means[name].push((performance.now() - start) / calls);
    }
  }
  return means;
}

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

const cleanups = [];
const run = { after: (cleanup) => cleanups.push(cleanup), skip: console.error };
try {
  const folder = await buildForTest();
  const size = statSync(join(folder, "page.js")).size + statSync(join(folder, "relay.js")).size;
  console.log(`Script in each page: ${size} bytes (target 12,000)`);

  const site = await serveSite(run);
  const bridge = await startBridge(run, { allow: [site.origin] });
  const browser = await launchExtension(run, "firefox", { url: bridge.url });
  if (!browser) throw new Error("The benchmark needs Firefox, as Chromium has a navigator.hid of its own.");
  const page = await browser.open(site.origin);
  await Promise.all([
    page.evaluate(() => navigator.hid.requestDevice({ filters: [] }).then(() => {})),
    browser.consent("always"),
  ]);
  await page.bringToFront();
  const means = await page.evaluate(measure, bridge.url, TURNS, CALLS);
  const [client, hid] = [median(means.client), median(means.hid)];
  console.log(
    `An APDU: client ${client.toFixed(2)} ms, navigator.hid ${hid.toFixed(2)} ms: ${(hid / client).toFixed(2)} times (target 3)`,
  );
  console.log(
    `To the background and back, without the bridge: ${(median(means.background) / client).toFixed(2)} times`,
  );
} finally {
  for (const cleanup of cleanups) await cleanup();
}
