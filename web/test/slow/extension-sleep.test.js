// Browsers end an extension's background after 30 s of silence. It must outlast a prompt, and nothing else.
import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { recoverMessageAddress, toHex } from "viem";
import { RESET, TO_PAGE } from "../../extension/wire.js";
import { ADDRESS, ask, clickFor, outcome, press, servePlainDapp, untilText } from "../support/extension-dapp.js";
import { BROWSERS, launchExtension } from "../support/extension.js";
import { startBridge } from "../support/index.js";

const PROMPT_MS = 130_000;

// Both mostly wait, so they do it together.
describe("the extension's background", { concurrency: true }, () => {
  for (const name of BROWSERS) {
    test(`outlasts a long prompt in ${name}, and sleeps once no page is connected`, async (t) => {
      const site = await servePlainDapp(t);
      const other = await servePlainDapp(t, { host: "other.test" });
      const bridge = await startBridge(t, { simulate: "ask", allow: [`${site.origin}=ethereum`] });
      const home = await bridge.connect({ as: bridge.origin });
      const browser = await launchExtension(t, name, { url: bridge.url });
      if (!browser) return;
      const page = await browser.open(site.origin);

      const opening = home.call("ethereum.getAddress");
      await Promise.all([opening, press(home, true)]);
      await clickFor(page, "eth_requestAccounts");
      await browser.consent("always");
      assert.deepEqual(await outcome(page), { result: [ADDRESS] });

      await clickFor(page, "personal_sign", [toHex("hello"), ADDRESS]);
      await sleep(PROMPT_MS);
      await untilText(await browser.window("ui/status.html"), /Confirm on your Ledger/);
      await press(home, true);
      const { result, message } = await outcome(page);
      assert.ok(result, message);
      assert.equal(await recoverMessageAddress({ message: "hello", signature: result }), ADDRESS);

      // A site that is not connected asks, as dapps do when they load. Its line is cut when the background ends.
      await page.goto(other.origin);
      assert.deepEqual(await ask(page, "eth_accounts"), { result: [] });
      await page.evaluate(
        (type, reset) =>
          new Promise((resolve) => addEventListener(type, ({ detail }) => detail === reset && resolve())),
        TO_PAGE,
        RESET,
      );
      assert.deepEqual(await ask(page, "eth_chainId"), { result: "0x1" });
      await page.goto(site.origin);
      assert.deepEqual(await ask(page, "eth_accounts"), { result: [ADDRESS] });
    });
  }
});
