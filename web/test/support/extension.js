// Builds the extension, and runs it in Chromium or Firefox with Puppeteer:
//
//   for (const name of BROWSERS) test(name, async (t) => {
//     const bridge = await startBridge(t);
//     const browser = await launchExtension(t, name, { url: bridge.url, ethereumNodes: { 1: node } });
//     if (!browser) return; // skipped
//     const page = await browser.open(site.origin);
//     await page.click("button");
//     await browser.consent("always"); // the pairing
//     await browser.chooseAccount("always"); // the site
//
// Puppeteer's evaluate counts as a click. A page that must have had none has to act from its own script.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import puppeteer from "puppeteer-core";
import { buildExtension } from "../../extension/build.js";
import { tempDir } from "./bridge.js";
import { chromiumFlags, findChromium, findProgram } from "./browser.js";
import { until } from "./dapp.js";

export const BROWSERS = process.env.APDUBRIDGE_BROWSERS?.split(",") ?? ["chromium", "firefox"];

/** Firefox gives an extension a random origin, unless it finds one in its preferences. */
const FIREFOX_UUID = "5f1b1c52-7a3e-4d0b-9c55-0a9d0b7c1e11";
const FIREFOX_HOSTS = "dapp.test,other.test,node.test";
const TIMEOUT_MS = 120_000;

/** Returns the folder of a build whose defaults.json has these changes, and no public node. */
export async function buildForTest(defaults = {}) {
  const folder = join(tempDir(), "extension");
  await buildExtension(folder);
  const file = join(folder, "defaults.json");
  const offline = { allowSimulated: true, ethereumNodes: {}, tonNode: "" };
  writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, "utf8")), ...offline, ...defaults }));
  return folder;
}

/**
 * Starts a browser with the extension, until test t ends; or returns undefined after skipping t. It reaches only
 * loopback, under the names above too, and accepts any certificate. publicSites: those that count as public.
 */
export async function launchExtension(t, name, defaults, { publicSites = [], launch = {} } = {}) {
  const executablePath = name === "firefox" ? findProgram(t, "firefox-esr", "firefox") : findChromium(t);
  if (!executablePath) return;
  const folder = await buildForTest(defaults);
  const options = name === "firefox" ? firefoxOptions(folder, publicSites) : chromiumOptions(publicSites);
  const browser = await puppeteer.launch({
    executablePath,
    acceptInsecureCerts: true,
    defaultViewport: null,
    timeout: TIMEOUT_MS,
    protocolTimeout: 5 * TIMEOUT_MS,
    ...options,
    ...launch,
  });
  t.after(() => browser.close());
  const id = await browser.installExtension(folder);
  const driver = drive(browser, name === "firefox" ? `moz-extension://${FIREFOX_UUID}` : `chrome-extension://${id}`);
  await untilRegistered(driver);
  return driver;
}

/** A page that loads in the moment after the installation gets the scripts, but not before its own. */
async function untilRegistered({ openOwn }) {
  const page = await openOwn("ui/settings.html");
  await until(() => page.evaluate(async () => (await chrome.scripting.getRegisteredContentScripts()).length));
  await page.close();
}

const chromiumOptions = (publicSites) => ({
  pipe: true,
  enableExtensions: true,
  args: [...chromiumFlags(publicSites), "--ignore-certificate-errors", "--no-sandbox"],
  // A debugger would keep the background from sleeping.
  targetFilter: (target) => target.type() !== "service_worker",
});

function firefoxOptions(folder, publicSites) {
  const { id } = JSON.parse(readFileSync(join(folder, "manifest.json"), "utf8")).browser_specific_settings.gecko;
  return {
    browser: "firefox",
    args: ["--remote-allow-system-access"], // lets a test open the extension's pages
    extraPrefsFirefox: {
      "extensions.webextensions.uuids": JSON.stringify({ [id]: FIREFOX_UUID }),
      "network.dns.localDomains": FIREFOX_HOSTS,
      "network.dns.disabled": true,
      "network.proxy.type": 0,
      "network.lna.address_space.public.override": publicSites.map(({ port }) => `127.0.0.1:${port}`).join(","),
    },
  };
}

function drive(browser, origin) {
  const answered = new WeakSet();

  /** The open pages whose address has this text. */
  async function windows(text) {
    const pages = await browser.pages().catch(() => []); // one closed meanwhile
    const addresses = await Promise.all(pages.map(addressOf));
    return pages.filter((page, index) => addresses[index].includes(text) && !answered.has(page));
  }

  /** Waits for such a page: "/consent", "ui/status.html" or "ui/chain.html". */
  async function window(text) {
    const page = await until(async () => (await windows(text))[0]);
    page.setDefaultTimeout(TIMEOUT_MS);
    return page;
  }

  /** Clicks the button with that value in a window that asks, which then closes. */
  async function answer(page, value) {
    await page.bringToFront();
    const button = await page.waitForSelector(`button[value=${value}]:enabled`, { visible: true });
    answered.add(page);
    // Firefox lets no driver send input to an extension's page.
    const click = page.url().startsWith("http") ? button.click() : button.evaluate((button) => button.click());
    await click.catch(() => {}); // the window may close before the click is reported
    // Puppeteer does not hear that an extension's page has closed in Firefox. It only has no address any more.
    await until(async () => page.isClosed() || !(await addressOf(page)));
  }

  /** Has the next consent page read the Ledger's Ethereum or TON accounts, picks one, and allows it. */
  async function chooseAccount(value, index = 0) {
    const page = await window("/consent");
    await page.bringToFront();
    await (await page.waitForSelector("button.read:enabled")).click();
    await page.waitForSelector("input[name=account]");
    await until(async () => (await page.$$("input[name=account]")).length > index);
    await page.$$eval("input[name=account]", (inputs, index) => inputs[index].click(), index);
    await answer(page, value);
  }

  async function open(url) {
    const page = await browser.newPage();
    page.setDefaultTimeout(TIMEOUT_MS);
    await page.goto(url);
    return page;
  }

  /** Opens one of the extension's pages in a tab: "ui/settings.html". */
  async function openOwn(path) {
    const page = await browser.newPage();
    page.setDefaultTimeout(TIMEOUT_MS);
    page.goto(`${origin}/${path}`).catch(() => {}); // Firefox never reports that it has arrived
    await until(async () => (await addressOf(page)).endsWith(path));
    return page;
  }

  return {
    /** Puppeteer's. */
    browser,
    /** The extension's. */
    origin,
    open,
    openOwn,
    windows,
    window,
    answer,
    chooseAccount,
    /** Answers the next consent page. */
    consent: async (value) => answer(await window("/consent"), value),
  };
}

/** Puppeteer does not learn the address of an extension's page in Firefox. */
const addressOf = (page) =>
  page.url().startsWith("http") ? page.url() : page.evaluate(() => location.href).catch(() => "");
