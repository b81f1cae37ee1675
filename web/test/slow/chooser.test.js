// The consent page's account chooser, used as a person would.
import assert from "node:assert/strict";
import { test } from "node:test";
import { until } from "../support/dapp.js";
import { walletAt } from "../support/ethereum.js";
import { launchChromium, startBridge, tempDir } from "../support/index.js";
import { approve, replaceResults, startBridgeWithLedger, tabTo, watchedPage } from "../support/pages.js";
import { tonWalletAt } from "../support/ton-keys.js";

const site = "https://dapp.test";
const addressAt = (path) => walletAt(`44'/60'/${path}`).address;
const firstFive = [0, 1, 2, 3, 4];

test("account chooser", async (t) => {
  const browser = await launchChromium(t, { viewport: { width: 480, height: 720 } });
  if (!browser) return;

  /** Has a site ask for accounts, and opens the question. `prepare` gets the page before it loads. */
  async function ask(t, bridge, { as = site, ...params }, prepare) {
    const dapp = await bridge.connect({ as });
    const pending = new Promise((resolve) => dapp.on("access.pending", resolve));
    const asking = dapp.call("account.request", params).then(
      ({ accounts }) => accounts,
      (error) => error.kind,
    );
    const page = await watchedPage(t, browser);
    await page.addInitScript(() => (window.close = () => {})); // so that the last words can be read
    const prepared = await prepare?.(page);
    await page.goto((await pending).url);
    const button = (name) => page.getByRole("button", { name });
    return { dapp, asking, page, button, prepared, read: () => button("Read accounts").click() };
  }

  async function listed(page, title) {
    const group = page.getByRole("group", { name: title, exact: true });
    await group.waitFor();
    return group.locator(".address").allTextContents();
  }

  await t.test("Ethereum: three lists, more on request, any path, and several accounts", async (t) => {
    const { asking, page, button, read } = await ask(t, await startBridge(t), { chain: "ethereum" });
    await read();
    assert.deepEqual(
      await listed(page, "Ledger Live"),
      firstFive.map((n) => addressAt(`${n}'/0/0`)),
    );
    assert.deepEqual(
      await listed(page, "MetaMask"),
      firstFive.slice(1).map((n) => addressAt(`0'/0/${n}`)),
    );
    assert.ok(await page.getByText("Account 1 is the same as Ledger Live, account 1.").isVisible());
    assert.deepEqual(
      await listed(page, "Legacy (MyEtherWallet)"),
      firstFive.map((n) => addressAt(`0'/${n}`)),
    );
    assert.ok(await button("Always allow").isDisabled(), "nothing starts out chosen");

    await button("More: MetaMask").click();
    await page.getByLabel(addressAt("0'/0/9")).check();
    await page.getByLabel(addressAt("0'/1")).check();
    await page.getByLabel(addressAt("0'/1")).uncheck();
    await page.getByLabel("Derivation path").fill("44'/60'/x");
    await button("Add this path").click();
    await page.getByText(/path element "x" is not a number/).waitFor();
    await page.getByLabel("Derivation path").fill("m/44h/60h/77h/0/3");
    await button("Add this path").click();
    assert.ok(await page.getByLabel(addressAt("77'/0/3")).isChecked());

    await button("Allow once").click();
    assert.deepEqual(await asking, [
      { chain: "ethereum", path: "44'/60'/0'/0/9", address: addressAt("0'/0/9") },
      { chain: "ethereum", path: "44'/60'/77'/0/3", address: addressAt("77'/0/3") },
    ]);
  });

  await t.test(
    "the Ledger hears nothing before a click; then the page guides, and can be refused meanwhile",
    async (t) => {
      const { bridge, ledger } = await startBridgeWithLedger(t);
      const { asking, page, button, read } = await ask(t, bridge, { chain: "ethereum" });
      await page.locator(".read:enabled").waitFor();
      assert.deepEqual(ledger.received, []);

      Object.assign(ledger, { plugged: false, locked: true });
      await read();
      await page.getByText("Plug in your Ledger").waitFor();
      ledger.plugged = true;
      await page.getByText("Unlock your Ledger").waitFor();
      ledger.locked = false;
      await page.getByLabel(addressAt("1'/0/0")).check();
      assert.equal(ledger.received.filter((apdu) => apdu.startsWith("e002")).length, 6);

      ledger.locked = true;
      await button("Always allow").click();
      await page.getByText("Unlock your Ledger").waitFor();
      assert.ok(await button("Allow once").isDisabled(), "it would not replace the answer that is waiting");
      await button("Refuse").click();
      assert.equal(await asking, "not-permitted");
      await page.getByText(`${site} is refused.`).waitFor();
    },
  );

  await t.test("after an unplugging, or with another Ledger, the accounts can be read again", async (t) => {
    const { bridge, ledger } = await startBridgeWithLedger(t);
    const { asking, page, button, read } = await ask(t, bridge, { chain: "ethereum" });
    ledger.alter = (apdu) => (apdu.includes("8000003c80000002") ? assert.fail("unplugged") : apdu);
    await read();
    await page.getByText("The Ledger was disconnected").waitFor();

    ledger.alter = (apdu) => apdu.replace("8000003c80000001", "8000003c80000009");
    await read();
    await page.getByLabel(addressAt("9'/0/0")).check();
    ledger.alter = (apdu) => apdu;
    await button("Always allow").click();
    await page.getByText("does not have the expected account").waitFor();

    await button("Start over").click();
    assert.ok(await button("Always allow").isDisabled());
    await read();
    await page.getByLabel(addressAt("1'/0/0")).check();
    await button("Always allow").click();
    assert.deepEqual(await asking, [{ chain: "ethereum", path: "44'/60'/1'/0/0", address: addressAt("1'/0/0") }]);
  });

  await t.test("once the site has left, the page stops waiting for the Ledger", async (t) => {
    const { bridge, ledger } = await startBridgeWithLedger(t);
    const watchSocket = (page) => ({
      closed: page.waitForEvent("websocket").then((socket) => socket.waitForEvent("close")),
    });
    const { dapp, page, read, prepared } = await ask(t, bridge, { chain: "ton" }, watchSocket);
    ledger.locked = true;
    await read();
    await page.getByText("Unlock your Ledger").waitFor();
    dapp.close();
    await page.getByText("This request has ended.").waitFor();
    await prepared.closed;
  });

  await t.test("an address can be compared on the Ledger, and a rejection is explained", async (t) => {
    const { page, button, read } = await ask(t, await startBridge(t, { simulate: "ask" }), { chain: "ethereum" });
    await read();
    await page.getByText("Confirm opening the app").waitFor();
    await approve(page, "Open app");
    const show = button("Show on the Ledger: Legacy (MyEtherWallet), account 3");
    await show.click();
    await page.locator(".task").getByText(addressAt("0'/2")).waitFor();
    await approve(page, addressAt("0'/2"));
    await page.getByText("You confirmed the address").waitFor();
    await show.click();
    await button("Reject").click();
    await page.getByText("You rejected it on the Ledger").waitFor();
  });

  await t.test("TON: both contracts, the testnet on its own keys, and one account", async (t) => {
    const { asking, page, button, read } = await ask(t, await startBridge(t), { chain: "ton" });
    await read();
    for (const [title, options] of [
      ["Ledger Live and Tonkeeper (v4R2)", {}],
      ["Older wallets (v3R2)", { wallet: "v3R2" }],
      ["Testnet (v4R2)", { testnet: true }],
      ["Testnet, older wallets (v3R2)", { wallet: "v3R2", testnet: true }],
    ]) {
      const wallets = await Promise.all(firstFive.map((n) => tonWalletAt(n, options)));
      assert.deepEqual(
        await listed(page, title),
        wallets.map(({ friendly }) => friendly),
      );
    }
    const { friendly } = await tonWalletAt(2, { testnet: true });
    await page.getByLabel((await tonWalletAt(0)).friendly).check();
    await page.getByLabel(friendly).check();
    await button("Show on the Ledger: Testnet (v4R2), account 3").click();
    await page.getByText("You confirmed the address").waitFor();
    await button("Allow once").click();
    const chosen = (await asking).map(({ address, path, testnet }) => [address, path, testnet]);
    assert.deepEqual(chosen, [[friendly, "44'/607'/1'/0'/2'/0'", true]]);
  });

  await t.test("Flow: a slot, or an account typed in", async (t) => {
    const bridge = await startBridge(t);
    const program = await bridge.connect();
    const slot = { address: "0xf19c161bc24cf4b4", path: "44'/539'/2'/0/0", curve: "ECDSA_secp256k1", hash: "SHA2_256" };
    const keyOf = async ({ path, curve }) => (await program.flow.getPublicKey({ path, curve })).publicKey;
    await program.flow.setSlot({ slot: 3, ...slot });

    const first = await ask(t, bridge, { chain: "flow" });
    await first.read();
    await first.page.getByLabel(slot.address).check();
    await first.page.getByLabel("Key index").fill("4");
    await first.button("Show on the Ledger: Stored").click();
    await first.page.getByText("You confirmed the key").waitFor();
    await first.button("Allow once").click();
    assert.deepEqual(await first.asking, [{ chain: "flow", ...slot, keyId: 4, publicKey: await keyOf(slot) }]);

    const { asking, page, button } = await ask(t, bridge, { chain: "flow", change: true });
    await page.getByLabel("Address").fill("0x1234");
    await page.getByLabel("Derivation path").fill("44'/60'/0'/0/0");
    await page.getByText("A Flow address is 0x and 16 hex digits.").waitFor();
    await page.getByLabel("Address").fill(" F8D6E0586B0A20C7 ");
    await button("Allow once").click();
    await page.getByText("A Flow path has five elements").waitFor();
    await page.getByLabel("Derivation path").fill("44'/539'/0'/0/1");
    await button("Allow once").click();
    const [{ address, keyId, publicKey }] = await asking;
    assert.deepEqual([address, keyId, publicKey], ["0xf8d6e0586b0a20c7", 0, await keyOf({ path: "44'/539'/0'/0/1" })]);
  });

  await t.test("a scope that gives more than the choice is named, and can be removed", async (t) => {
    const bridge = await startBridge(t, { stateDir: tempDir(), allow: [`${site}=ethereum,raw,ton`] });
    const { dapp, asking, page, button, read } = await ask(t, bridge, { chain: "ethereum", change: true });
    assert.match(await page.locator(".wider").innerText(), /all your Ethereum accounts, and to send any command/);
    await read();
    await page.getByLabel(addressAt("1'/0/0")).check();
    assert.doesNotMatch(await page.innerText("main"), /sees only what you choose/);
    assert.match(await page.innerText(".dock"), /keeps its wider access/);
    await page.getByLabel("Remove that wider access").check();
    assert.doesNotMatch(await page.innerText(".dock"), /keeps its wider access/);
    await button("Always allow").click();
    await asking;
    assert.deepEqual((await dapp.bridge.info()).scopes, ["ton"]);
  });

  await t.test("with several Ledgers it asks which, and forgets the list when that changes", async (t) => {
    const twoLedgers = { "device.list": ([real]) => [real, { ...real, id: "other", model: "Flex" }] };
    const {
      page,
      button,
      read,
      prepared: requests,
    } = await ask(t, await startBridge(t), { chain: "ethereum" }, (page) => replaceResults(page, twoLedgers));
    await page.getByLabel("Which Ledger?").waitFor();
    await read();
    await page.getByLabel(addressAt("1'/0/0")).check();
    await page.getByLabel("Which Ledger?").selectOption("other");
    assert.deepEqual([await page.getByRole("checkbox").count(), await button("Allow once").isEnabled()], [0, false]);
    await read();
    await until(() => requests.some(({ params }) => params.device === "other"));
  });

  await t.test("it renews the question while it is in use, but not untouched or abandoned", async (t) => {
    const { page, prepared: requests } = await ask(t, await startBridge(t), { chain: "ton" }, async (page) => {
      await page.clock.install();
      return replaceResults(page, {});
    });
    async function renewalsIn(time) {
      const count = () => requests.filter(({ params }) => params?.renew).length;
      const before = count();
      await page.clock.runFor(time);
      await page.evaluate(() => {}); // the page's messages arrive in order
      return count() - before;
    }
    await page.locator(".read:enabled").waitFor();
    assert.equal(await renewalsIn("01:30"), 0);
    await page.locator("h1").click();
    assert.ok((await renewalsIn("05:00")) >= 10);
    await renewalsIn("26:00");
    assert.equal(await renewalsIn("01:30"), 0);
  });

  await t.test("a long name is shown whole, and by the buttons only its end, which says whose it is", async (t) => {
    const as = `https://bank.example.${`${"w".repeat(60)}.`.repeat(3)}evil.test`;
    const { page, read } = await ask(t, await startBridge(t), { as, chain: "ethereum" });
    await read();
    await page.getByLabel(addressAt("1'/0/0")).check();
    assert.equal(await page.locator(".origin").textContent(), as);
    assert.match(await page.locator(".dock").innerText(), /for ….w{1,40}\.evil\.test/);
  });

  await t.test("the keyboard alone chooses, at phone width, and the dock never hides the focus", async (t) => {
    const bridge = await startBridge(t, { allow: [`${site}=raw`] }); // whose warning makes the dock taller
    const { asking, page, button } = await ask(t, bridge, { chain: "ethereum" }, (page) =>
      page.setViewportSize({ width: 320, height: 640 }),
    );
    await tabTo(page, button("Read accounts"));
    await page.keyboard.press("Enter");
    await tabTo(page, page.getByLabel(addressAt("1'/0/0")));
    await page.keyboard.press("Space");
    await page.keyboard.press("Tab");
    await page.keyboard.press("Enter");
    await page.getByText("You confirmed the address").waitFor();
    await page.evaluate(() => new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn))));
    for (let presses = 0; presses < 20; presses++) {
      await page.keyboard.press("Tab");
      const { y, height } = await page.locator(":focus").boundingBox();
      assert.ok(y + height <= (await page.locator(".dock").boundingBox()).y);
    }
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
    await tabTo(page, button("Allow once"));
    await page.keyboard.press("Enter");
    assert.equal((await asking)[0].address, addressAt("1'/0/0"));
  });
});
