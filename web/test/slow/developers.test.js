// The page for developers, used as a person would.
import assert from "node:assert/strict";
import { test } from "node:test";
import { assertFlowSignature, assertProof, ethereumAddress } from "../support/headline.js";
import { launchChromium, startBridge } from "../support/index.js";
import { approve, showing, watchedPage } from "../support/pages.js";

const site = "https://dapp.test";

test("page for developers", async (t) => {
  const browser = await launchChromium(t);
  if (!browser) return;

  async function open(t, options) {
    const bridge = await startBridge(t, { simulate: "ask", ...options });
    const page = await watchedPage(t, browser);
    await page.goto(`${bridge.origin}/developers`);
    await page.getByText("Running, version").waitFor();
    return { bridge, page, button: (name) => page.getByRole("button", { name, exact: true }) };
  }

  /** Waits for a form to finish, and returns the fields that it shows. */
  async function resultIn(page, name) {
    const form = page.locator(`form[name=${name}]`);
    await form.getByText("Done.").waitFor();
    const values = await form.locator("dd").allTextContents();
    return Object.fromEntries((await form.locator("dt").allTextContents()).map((term, i) => [term, values[i]]));
  }

  await t.test("the three forms work as they come, and the screen shows what is signed", async (t) => {
    const { bridge, page, button } = await open(t);
    assert.ok(await page.getByText("money sent to its addresses is lost").isVisible());
    const { host } = new URL(bridge.origin);

    await button("Sign proof").click();
    await page.getByText("Confirm opening the app").waitFor();
    await approve(page, "Open app");
    await page.getByText("Review the request on your Ledger").waitFor();
    await approve(page, host);
    const ton = await resultIn(page, "ton");
    assertProof(
      { address: ton.address, signature: ton["proof.signature"], timestamp: ton["proof.timestamp"] },
      host,
      await page.inputValue("[name=payload]"),
    );

    await button("Get address").click();
    await approve(page, "Open app");
    assert.equal((await resultIn(page, "ethereum")).address, ethereumAddress);

    await button("Sign transaction").click();
    await approve(page, "Open app");
    await approve(page, "f8d6e0586b0a20c7");
    assertFlowSignature(await resultIn(page, "flow"), await page.inputValue("[name=message]"));

    await button("Send").click();
    const { data, status } = await resultIn(page, "apdu");
    assert.deepEqual([status, Buffer.from(data, "hex").toString("latin1", 2, 6)], ["9000", "Flow"]);
  });

  await t.test("the keyboard alone gets to the simulator and back", async (t) => {
    const { bridge, page } = await open(t);
    await page.locator("[name=payload]").press("Enter");
    for (const [text, keys] of [
      ["Open app", "Tab Tab Tab Enter"],
      [new URL(bridge.origin).host, "Tab Tab Enter"],
    ]) {
      await showing(page, text);
      await page.locator(".simulator:focus .approve:enabled").waitFor();
      for (const key of keys.split(" ")) await page.keyboard.press(key);
    }
    await page.getByText("(rejected)").waitFor();
    assert.equal(await page.locator(":focus").textContent(), "Sign proof");
  });

  await t.test("bad input is explained in its form", async (t) => {
    const { page, button } = await open(t);
    await page.fill("input[name=apdu]", "not hex");
    await button("Send").click();
    await page
      .locator("form[name=apdu]")
      .getByText(/apdu.*\(invalid-request\)/i)
      .waitFor();
  });

  await t.test("it shows who holds the device, that a request is queued, and cancels it", async (t) => {
    const { bridge, page, button } = await open(t, { allow: [site] });
    const other = await bridge.connect({ as: site });
    await other.device.acquire();
    await page.getByText(`In use by ${site}`).waitFor();
    await button("Get address").click();
    await page.getByText("Waiting for another request").waitFor();
    await button("Cancel").click();
    await page.getByText("(cancelled)").waitFor();
    other.close();
    await page.getByText("Free", { exact: true }).waitFor();
  });

  await t.test("a site's message stays text on the screen", async (t) => {
    const { bridge, page } = await open(t, { allow: [site] });
    const text = "<b>bold</b>";
    (await bridge.connect({ as: site })).ethereum.signMessage({ text }).catch(() => {});
    await approve(page, "Open app");
    await showing(page, text);
    assert.equal(await page.locator(".screen b").count(), 0);
  });

  await t.test("nothing sticks out at phone width, even with a long version and a result", async (t) => {
    const { page, button } = await open(t, { simulate: "approve" });
    await page.setViewportSize({ width: 320, height: 640 });
    await button("Sign proof").click();
    await resultIn(page, "ton");
    // However short this build's version is.
    await page.locator(".connection").evaluate((badge) => badge.append("-dev.1000.g1234567.dirty"));
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
    assert.ok((await page.locator("form[name=ton] dd").first().boundingBox()).width > 160, "the values have room");
  });

  await t.test("it says when the bridge is gone, drops its results, and comes back with it", async (t) => {
    const { bridge, page, button } = await open(t, { simulate: "approve" });
    await button("Get address").click();
    await resultIn(page, "ethereum");
    await bridge.stop();
    await page.getByText("apdubridge is not running").waitFor();
    assert.equal(await page.getByText(ethereumAddress).count(), 0);
    await startBridge(t, { port: bridge.port });
    await page.getByText("Running, version").waitFor();
    await button("Get address").click();
    assert.equal((await resultIn(page, "ethereum")).address, ethereumAddress);
  });
});
