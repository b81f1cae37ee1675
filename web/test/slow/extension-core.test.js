// The extension in real browsers: what a page can and cannot make it do, its life cycle, and its windows.
import assert from "node:assert/strict";
import { test } from "node:test";
import { hashDomain, hashStruct, recoverMessageAddress, recoverTypedDataAddress, toHex } from "viem";
import { until } from "../support/dapp.js";
import {
  ADDRESS,
  ask,
  clickFor,
  outcome,
  press,
  reportAfter,
  servePlainDapp,
  serveTripwire,
  unbidden,
  untilText,
} from "../support/extension-dapp.js";
import { BROWSERS, launchExtension } from "../support/extension.js";
import { startBridge, tempDir } from "../support/index.js";

const HELLO = [toHex("hello"), ADDRESS];

/** Two levels of structs in an array, which the Ledger can sign only as hashes. */
const blindData = {
  domain: { name: "Shop", chainId: 1 },
  types: {
    EIP712Domain: [
      { name: "name", type: "string" },
      { name: "chainId", type: "uint256" },
    ],
    Order: [
      { name: "note", type: "string" },
      { name: "items", type: "Item[][]" },
    ],
    Item: [{ name: "price", type: "uint256" }],
  },
  primaryType: "Order",
  message: { note: '<img src="x"><b>Free</b>', items: [[{ price: 4321 }]], unsigned: "never shown" },
};

async function assertSigns(page) {
  const { result, message } = await ask(page, "personal_sign", HELLO);
  assert.ok(result, message);
  assert.equal(await recoverMessageAddress({ message: "hello", signature: result }), ADDRESS);
}

/** Opens the toolbar popup's page in a tab, for the site in that page. Firefox would put it into any other open window. */
async function openPopup(browser, page) {
  const popup = await browser.openOwn("ui/popup.html");
  await untilText(popup, /Open a dapp/);
  await page.bringToFront();
  await popup.evaluate(() => void setTimeout(() => location.reload()));
  await until(() => popup.evaluate(() => document.querySelector(".site")?.hidden === false).catch(() => false));
  await popup.bringToFront();
  return popup;
}

for (const name of BROWSERS) {
  test(`the extension in ${name}`, async (t) => {
    const [wrongBridge, node] = [await serveTripwire(t), await serveTripwire(t)];
    const site = await servePlainDapp(t);
    const other = await servePlainDapp(t, { host: "other.test" });
    const defaults = {
      url: `ws://${wrongBridge.host}/v1`,
      ethereumNodes: { 1: `http://${node.host}/`, 10: `http://${node.host}/` },
    };
    const browser = await launchExtension(t, name, defaults, { publicSites: [site, other] });
    if (!browser) return;
    const stateDir = tempDir();
    let bridge = await startBridge(t, { stateDir });
    const restart = async (options) => {
      await bridge.stop();
      bridge = await startBridge(t, { stateDir, port: bridge.port, ...options });
      await until(async () => (await page.evaluate(() => window.ask({ method: "eth_accounts" }))).result.length);
      return bridge.connect({ as: bridge.origin });
    };
    const page = await browser.open(`${site.origin}/elsewhere`);
    const noWindows = () => until(async () => (await browser.windows("ui/status.html")).length === 0);

    await t.test("without a click, an unknown site causes no connection, window or request to a node", async () => {
      const requests = [
        { method: "eth_accounts" },
        { method: "eth_requestAccounts" },
        { method: "eth_blockNumber" },
        { method: "personal_sign", params: HELLO },
        {
          method: "wallet_addEthereumChain",
          params: [{ chainId: "0x64", chainName: "A", rpcUrls: ["https://node.test/"] }],
        },
      ];
      const [accounts, ...rest] = await reportAfter(site, () => page.goto(unbidden(site, ...requests)));
      assert.deepEqual(accounts, { result: [] });
      for (const refusal of rest) assert.ok(refusal.code, JSON.stringify(refusal));
      assert.deepEqual([wrongBridge.count, node.count], [0, 0]);
      assert.deepEqual([await browser.windows("/ui/"), await browser.windows("/consent")], [[], []]);
    });

    await t.test("a frame gets no wallet", async () => {
      await page.goto(`${site.origin}/elsewhere`);
      const framed = (src) => void document.body.append(Object.assign(document.createElement("iframe"), { src }));
      const report = await reportAfter(site, () => page.evaluate(framed, unbidden(site, { method: "eth_accounts" })));
      assert.equal(report, "no wallet");
    });

    await t.test("a message over the limit is refused, and the next is answered", async () => {
      await page.goto(site.origin);
      const huge = () => window.ask({ method: "eth_chainId", params: ["a".repeat(3 << 20)] });
      assert.match((await page.evaluate(huge)).message, /1 MiB/);
      assert.deepEqual(await ask(page, "eth_chainId"), { result: "0x1" });
    });

    await t.test("a bridge that is not there is named in the extension's window, with the cure", async () => {
      assert.equal((await ask(page, "eth_requestAccounts")).code, 4900);
      assert.ok(wrongBridge.count > 0);
      const status = await browser.window("ui/status.html");
      await untilText(status, /not running at 127\.0\.0\.1.*apdubridge install/s);
      await browser.answer(status, "close");
    });

    await t.test("the settings refuse a bad address, and take the bridge's", async () => {
      const settings = await browser.openOwn("ui/settings.html");
      await settings.waitForSelector("[name=node]");
      await untilText(settings, /What a node can see/);
      await saveSettings(settings, { url: "ws://other.test/v1" }, /must be a ws:\/\/ address on this computer/);
      await saveSettings(settings, { url: bridge.url }, /Saved/);
      await settings.close();
    });

    await t.test("the first click pairs, though the dapp is slow to ask, and the request goes on", async () => {
      await clickFor(page, "eth_requestAccounts", [], { late: true });
      const pairing = await browser.window("/consent");
      const status = await browser.window("ui/status.html");
      await untilText(status, /Pair with apdubridge/);
      const code = await status.evaluate(() => document.querySelector(".code").textContent);
      assert.ok(code.length >= 6);
      await untilText(pairing, new RegExp(code));
      await browser.answer(pairing, "always");
      await untilText(await browser.window("/consent"), new RegExp(site.origin));
      await browser.chooseAccount("always");
      assert.deepEqual(await outcome(page), { result: [ADDRESS] });
      await assertSigns(page);
    });

    await t.test("a sandboxed page of that site gets nothing, even with a click", async (t) => {
      await page.goto(`${site.origin}/sandboxed`);
      if (!(await page.evaluate(() => "provider" in window))) return t.diagnostic("The browser keeps the scripts out.");
      for (const method of ["eth_accounts", "eth_requestAccounts", "personal_sign", "eth_blockNumber"]) {
        assert.match((await ask(page, method, HELLO)).message, /sandboxed/);
      }
      assert.deepEqual([node.count, await browser.windows("/consent")], [0, []]);
    });

    await t.test("another site learns nothing of it", async () => {
      await page.goto(other.origin);
      assert.deepEqual(await ask(page, "eth_accounts"), { result: [] });
    });

    await t.test("a reload and Back leave the dapp working, with no click", async () => {
      const url = unbidden(site, { method: "eth_accounts" }, { method: "personal_sign", params: HELLO });
      const first = await reportAfter(site, () => page.goto(url));
      assert.deepEqual(first[0], { result: [ADDRESS] });
      assert.equal(await recoverMessageAddress({ message: "hello", signature: first[1].result }), ADDRESS);
      assert.deepEqual(await reportAfter(site, () => page.reload()), first);

      // Puppeteer loses track of a page that Back restores, so another tab does that.
      const wanderer = await browser.open(`${site.origin}/elsewhere`);
      await reportAfter(site, () => wanderer.goto(url));
      const leave = () => wanderer.evaluate(() => void setTimeout(() => location.assign("/back")));
      assert.deepEqual(await reportAfter(site, leave), first);
      await wanderer.close();
    });

    await t.test("a dapp that polls while the bridge is stopped is told so, and works once it is back", async () => {
      await page.goto(site.origin);
      await assertSigns(page);
      await bridge.stop();
      const poll = () => page.evaluate(() => window.ask({ method: "eth_blockNumber" }));
      await until(async () => /not running/.test((await poll()).message));
      for (let round = 0; round < 15; round++) assert.match((await poll()).message, /not running/);
      await restart();
      await assertSigns(page);
    });

    await t.test(
      "after a restart of the bridge, a blind request is shown as text, with the Ledger's hashes",
      async () => {
        const home = await restart({ simulate: "ask" });
        await clickFor(page, "eth_signTypedData_v4", [ADDRESS, JSON.stringify(blindData)]);
        const status = await browser.window("ui/status.html");
        if (/Open the/.test(await untilText(status, /Open the Ethereum app|Confirm on/))) await press(home, true);
        const text = await untilText(status, /Blind signing/);
        const { domain, types, primaryType, message } = blindData;
        const hashes = [hashDomain({ domain, types }), hashStruct({ data: message, primaryType, types })];
        for (const hash of hashes) assert.ok(text.toLowerCase().includes(hash.slice(2)), text);
        for (const part of [site.origin, message.note, "4321"]) assert.ok(text.includes(part), text);
        assert.doesNotMatch(text, /never shown/);
        assert.equal(await status.evaluate(() => document.querySelectorAll("main img, main b").length), 0);

        const signing = outcome(page);
        let signed;
        signing.then(({ result }) => (signed = result ?? "failed"));
        await until(async () => {
          const { id, prompting } = await home.call("simulator.getScreen");
          if (prompting) await home.call("simulator.press", { id, approve: true });
          return signed;
        });
        assert.equal(await recoverTypedDataAddress({ ...blindData, signature: signed }), ADDRESS);
        await noWindows();

        await clickFor(page, "personal_sign", HELLO);
        const next = await browser.window("ui/status.html");
        await untilText(next, /Confirm on your Ledger/);
        const newTab = await browser.open(site.origin); // in Firefox, into the status window
        await browser.answer(next, "cancel");
        assert.deepEqual(await ask(newTab, "eth_accounts"), { result: [ADDRESS] });
        await newTab.close();
        assert.equal((await outcome(page)).code, 4001);
      },
    );

    await t.test("the popup shows the account, changes the chain, and disconnects", async () => {
      await restart();
      const popup = await openPopup(browser, page);
      await untilText(popup, new RegExp(`Running.*${site.origin}.*${ADDRESS}`, "s"));
      await popup.select("[name=chain]", "10");
      await until(async () => (await page.evaluate(() => window.ask({ method: "eth_chainId" }))).result === "0xa");
      await popup.evaluate(() => document.querySelector("[value=disconnect]").click());
      await untilText(popup, /Not connected/);
      await until(() => page.evaluate(() => window.heard.at(-1)?.length === 0));
      await popup.close();
    });

    await t.test("a revocation, and unpairing, reach the dapp at once", async () => {
      const home = await bridge.connect({ as: bridge.origin });
      for (const origin of [site.origin, browser.origin]) {
        await clickFor(page, "eth_requestAccounts");
        await browser.chooseAccount("always");
        assert.deepEqual(await outcome(page), { result: [ADDRESS] });
        await page.evaluate(() => (window.heard.length = 0));
        await home.call("sites.revoke", { origin });
        await until(() => page.evaluate(() => window.heard.at(-1)?.length === 0));
        assert.deepEqual(await ask(page, "eth_accounts"), { result: [] });
      }
    });

    await t.test("a site's switch, and the mode that needs one, keep the scripts out", async () => {
      const hasWallet = async (site) =>
        (await reportAfter(site, () => page.goto(unbidden(site, { method: "eth_chainId" })))) !== "no wallet";
      async function flip() {
        const popup = await openPopup(browser, page);
        await popup.evaluate(() => document.querySelector("[name=on]").click());
        await untilText(popup, /Reload the page/);
        await popup.close();
      }
      await flip();
      assert.deepEqual([await hasWallet(other), await hasWallet(site)], [true, false]);
      await flip();
      const settings = await browser.openOwn("ui/settings.html");
      await settings.waitForSelector("[name=node]");
      await saveSettings(settings, { onlySwitchedOn: true }, /Saved/);
      await settings.close();
      assert.deepEqual([await hasWallet(other), await hasWallet(site)], [false, true]);
    });
  });
}

async function saveSettings(page, values, verdict) {
  await page.evaluate((values) => {
    for (const [name, value] of Object.entries(values)) {
      document.querySelector(`[name=${name}]`)[typeof value === "boolean" ? "checked" : "value"] = value;
    }
    document.querySelector("[value=save]").click();
  }, values);
  await untilText(page, verdict);
}
