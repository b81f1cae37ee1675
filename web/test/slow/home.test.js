// The home page, used as a person would.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { until } from "../support/dapp.js";
import { walletAt } from "../support/ethereum.js";
import { launchChromium, startBridge, tempDir } from "../support/index.js";
import { approve, replaceResults, startBridgeWithLedger, tabTo, watchedPage } from "../support/pages.js";
import { tonWalletAt } from "../support/ton-keys.js";

const site = "https://dapp.test";

function ledgerLiveAccount(index) {
  const path = `44'/60'/${index}'/0/0`;
  return { chain: "ethereum", path, address: walletAt(path).address };
}

/** A folder with this sites.json. */
function stateWith(content) {
  const stateDir = tempDir();
  writeFileSync(join(stateDir, "sites.json"), content);
  return stateDir;
}

/** A folder in which origin has Ledger Live's second account, and these scopes. */
function stateWithSecondAccount(origin = site, scopes) {
  const stored = { version: 2, sites: { [origin]: scopes }, accounts: { [origin]: [ledgerLiveAccount(1)] } };
  return stateWith(JSON.stringify(stored));
}

test("home page", async (t) => {
  // Playwright denies whatever is not in the list.
  const browser = await launchChromium(t, {
    permissions: ["clipboard-read", "clipboard-write", "local-network-access"],
  });
  if (!browser) return;

  async function open(t, bridge, replacers) {
    const page = await watchedPage(t, browser);
    if (replacers) await replaceResults(page, replacers);
    await page.goto(bridge.origin);
    await page.getByText("Running, version").waitFor();
    return { page, button: (name) => page.getByRole("button", { name }) };
  }

  await t.test("a new user is told how to start, and the Ledger hears nothing until a click", async (t) => {
    const { bridge, ledger } = await startBridgeWithLedger(t);
    const { page, button } = await open(t, bridge, { "page.doctor": () => [] });
    await page.getByText("Add the apdubridge extension").waitFor();
    await page.getByText("Your Ledger is connected").waitFor();
    assert.deepEqual(await page.locator("section > h2:visible").allTextContents(), [
      "Your Ledger",
      "Sites and their accounts",
      "Recent activity",
      "Your addresses",
    ]);
    assert.deepEqual(ledger.received, []);

    ledger.locked = true;
    await button("Check my Ledger").click();
    await page.locator(".problems").getByText("Enter its PIN").waitFor();
    ledger.locked = false;
    await button("Check my Ledger").click();
    await page.getByText("Your Ledger is working").waitFor();
    assert.deepEqual(new Set(ledger.received), new Set(["b001000000"]));
  });

  await t.test("a Ledger that was in use during the check is not said to work", async (t) => {
    const bridge = await startBridge(t);
    const program = await bridge.connect();
    await program.device.acquire();
    const { page, button } = await open(t, bridge, { "page.doctor": () => [] });
    await button("Check my Ledger").click();
    await page.getByText("Not checked").waitFor({ state: "attached" });
    await program.device.release();
    await page.getByText("Free", { exact: true }).waitFor();
    assert.equal(await page.innerText(".verdict"), "Your Ledger is connected");
  });

  await t.test("the doctor's failures stand first, with their cures", async (t) => {
    const findings = [
      { verdict: "ok", topic: "USB", text: "This build supports it." },
      { verdict: "fail", topic: "Service", text: "Run <b>install</b>." },
    ];
    const { page } = await open(t, await startBridge(t), { "device.list": () => [], "page.doctor": () => findings });
    await page.getByText("No Ledger is connected").waitFor();
    await page.getByText("All checks").click();
    await page.getByText("This build supports it.").waitFor();
    assert.match(await page.locator(".problems").innerText(), /^Service: Run <b>install<\/b>\.\s+Device: Plug in/);
  });

  await t.test("a site's account is shown, changed and revoked, by keyboard alone", async (t) => {
    const bridge = await startBridge(t, { stateDir: stateWithSecondAccount() });
    const dapp = await bridge.connect({ as: site });
    const accounts = async () => (await dapp.call("account.list", { chain: "ethereum" })).accounts;
    const { page, button } = await open(t, bridge);
    async function press(target, key = "Enter") {
      await tabTo(page, target);
      await page.keyboard.press(key);
    }
    await page.locator(".site").getByText(ledgerLiveAccount(1).address).waitFor();
    assert.ok(await page.getByText("Get started").isHidden());

    await press(button("Change the Ethereum account"));
    await page.keyboard.press("Escape");
    await press(button("Change the Ethereum account"));
    await press(button("Read accounts"));
    await press(page.getByLabel(ledgerLiveAccount(3).address), "Space");
    await press(button("Save"));
    await page.locator(".site").getByText(ledgerLiveAccount(3).address).waitFor();
    await page.getByRole("dialog").waitFor({ state: "hidden" });
    assert.deepEqual(await accounts(), [ledgerLiveAccount(3)]);

    await press(button(`Revoke ${site}`));
    await page.getByText("None yet").waitFor();
    assert.deepEqual(await accounts(), []);
  });

  await t.test("a scope that is wider than the chosen account is named, and can be removed", async (t) => {
    const bridge = await startBridge(t, { stateDir: stateWithSecondAccount(site, ["ton", "ethereum"]) });
    const dapp = await bridge.connect({ as: site });
    const { page, button } = await open(t, bridge);
    assert.match(await page.locator(".grants .warning").innerText(), /all your Ethereum accounts[^]*wider than/);
    await button("Remove wider access").click();
    await page.locator(".grants .warning").waitFor({ state: "detached" });
    assert.deepEqual((await dapp.bridge.info()).scopes, ["ton"]);
    await button("Remove the Ethereum account").click();
    await until(async () => (await dapp.call("account.list", { chain: "ethereum" })).accounts.length === 0);
  });

  await t.test("it lists what sites asked for and how that ended, and answers the simulator's prompts", async (t) => {
    const bridge = await startBridge(t, { simulate: "ask", allow: [`${site}=ethereum`] });
    const dapp = await bridge.connect({ as: site });
    const { page, button } = await open(t, bridge);
    const signing = dapp.ethereum.signMessage({ text: "secret words" });
    await approve(page, "Open app");
    await page.getByText(`In use by ${site}`).waitFor();
    await approve(page, "secret words");
    await signing;
    const rejected = assert.rejects(dapp.ethereum.getAddress({ confirm: true }));
    await page.locator(".screen").getByText(ledgerLiveAccount(0).address).waitFor();
    await button("Reject").click();
    await rejected;
    await page.getByText("Rejected on the Ledger").waitFor();
    assert.deepEqual(await page.locator("tbody td:not(:first-child)").allTextContents(), [
      ...[site, "Ethereum: read an address", "Rejected on the Ledger"],
      ...[site, "Ethereum: sign a message", "Done"],
    ]);
  });

  await t.test("addresses are read on a click, copied, and shown on the Ledger", async (t) => {
    const { page, button } = await open(t, await startBridge(t, { simulate: "ask" }));
    const { friendly } = await tonWalletAt(1, { wallet: "v3R2" });
    await button("Read TON addresses").click();
    await approve(page, "Open app");
    await button("Copy: Older wallets (v3R2), account 2").click();
    await page.getByText(`Copied ${friendly.slice(0, 8)}`).waitFor();
    assert.equal(await page.evaluate(() => navigator.clipboard.readText()), friendly);
    await button("Show on the Ledger: Older wallets (v3R2), account 2").click();
    await approve(page, friendly);
    await page.getByText(`You confirmed the address ${friendly}`).waitFor();
  });

  await t.test("nothing sticks out at phone width, even with a long name", async (t) => {
    const long = `https://${"w".repeat(60)}.test`;
    const bridge = await startBridge(t, { stateDir: stateWithSecondAccount(long, ["raw"]) });
    await (await bridge.connect({ as: long })).ethereum.getAddress();
    const { page, button } = await open(t, bridge);
    await page.setViewportSize({ width: 320, height: 640 });
    await button("Read Ethereum addresses").click();
    await page.locator(".addresses").getByText(ledgerLiveAccount(4).address).waitFor();
    await page
      .locator("tbody")
      .getByText(/^….w+\.test$/)
      .waitFor();
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
  });

  await t.test("a broken sites.json is reported until it is mended", async (t) => {
    const stateDir = stateWith("{ broken");
    const { page } = await open(t, await startBridge(t, { stateDir }));
    await page.locator(".sites .error").getByText("sites.json").waitFor();
    await page.locator(".problems").getByText("sites.json").waitFor();
    assert.ok(await page.getByText("Get started").isHidden());
    writeFileSync(join(stateDir, "sites.json"), '{"version": 2, "sites": {}}');
    await page.getByText("Your Ledger is connected").waitFor();
  });

  await t.test("it says when the bridge is gone, drops its addresses, and comes back with it", async (t) => {
    const bridge = await startBridge(t);
    const { page, button } = await open(t, bridge);
    await button("Read Ethereum addresses").click();
    await page.getByText(ledgerLiveAccount(1).address).waitFor();
    await page.getByText("Your Ledger is connected").waitFor();
    await bridge.stop();
    await page.getByText("apdubridge is not running").waitFor();
    assert.equal(await page.getByText("Your Ledger is connected").isVisible(), false);
    assert.equal(await page.locator(".address").count(), 0);
    await startBridge(t, { port: bridge.port });
    await page.getByText("Running, version").waitFor();
    await button("Read Ethereum addresses").click();
    await page.getByText(ledgerLiveAccount(1).address).waitFor();
  });
});
