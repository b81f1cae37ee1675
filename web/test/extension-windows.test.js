// What the extension's background gives its windows to show, and what it does for them.
import assert from "node:assert/strict";
import { test } from "node:test";
import { visible } from "../extension/ui/text.js";
import { cureOf } from "../extension/ui/wording.js";
import { EXTENSION, startBackground } from "./support/background.js";
import { until } from "./support/dapp.js";
import { startBridge } from "./support/index.js";

const DAPP = "https://dapp.test";
const OTHER = "https://other.test";
const allow = [`${EXTENSION}=extension`, `${DAPP}=ethereum,ton,raw`, `${OTHER}=ethereum,ton`];
const SECOND = { path: "44'/60'/1'/0/0" };

const sign = ({ ledger }) => ledger.ethereum.signMessage({ text: "hello" });
const accessOf = (site) => site.access();
const transfer = (comment) => (site) =>
  site.ledger.ton.signTransfer({ to: `0:${"11".repeat(32)}`, amount: "1", seqno: 1, bounce: false, comment });

/** Approves the opening of an app, if the Ledger asks, and waits for the request's own prompt. */
async function untilPrompt({ status, press }, origin) {
  const mine = () => (status().task?.origin === origin ? status().task.state : undefined);
  if ((await until(() => ["open-app", "confirm"].includes(mine()) && mine())) === "open-app") await press(true);
  await until(() => mine() === "confirm");
  return status();
}

test("the status window shows only the request that is on the device", async (t) => {
  const background = await startBackground(t, { allow, simulate: "ask" });
  const { openPage, status, press, window } = background;
  const first = openPage(DAPP).click(transfer("first words"));
  assert.match(JSON.stringify((await untilPrompt(background, DAPP)).task.review), /first words/);
  const shown = await window("status.html");

  const second = openPage(OTHER).click(transfer("second words"));
  await until(() => status().others === 1);
  assert.equal(status().task.origin, DAPP);
  assert.doesNotMatch(JSON.stringify(status()), /second words/);

  await press(true);
  assert.ok((await first).signature);
  const next = JSON.stringify(await untilPrompt(background, OTHER));
  assert.match(next, /second words/);
  assert.doesNotMatch(next, /first words/);

  const rejected = assert.rejects(second, { kind: "rejected" });
  await press(false);
  await rejected;
  await until(() => !shown.isOpen());
});

test("after a cancel, the next request's fields are not shown beside the old prompt", async (t) => {
  const background = await startBackground(t, { allow, simulate: "ask" });
  const { openPage, status, tellStatus, press } = background;
  const first = openPage(DAPP).click(transfer("first words"));
  tellStatus({ cancel: (await untilPrompt(background, DAPP)).task.id });
  await assert.rejects(first, { kind: "cancelled" });

  const page = openPage(OTHER);
  page.click(transfer("second words"));
  const { state, review } = await until(() => status().task);
  assert.deepEqual([state, review], ["queued", undefined]);
  await press(false);
  await untilPrompt(background, OTHER);
  page.leave();
  await until(() => !status().task);
  assert.equal(status().problem, undefined);
});

test("a blind request brings the window back, from behind the browser or after it was closed", async (t) => {
  const background = await startBackground(t, { allow, simulate: "ask" });
  const { openPage, status, press, window, seen } = background;
  const transaction = { to: `0x${"11".repeat(20)}`, data: "0x12345678", chainId: 1, nonce: 0, gas: 50000, gasPrice: 1 };
  const signBlind = ({ ledger }) => ledger.ethereum.signTransaction({ transaction });
  const page = openPage(DAPP);
  page.click(signBlind);
  await until(() => status().task?.state === "open-app");
  await (await window("status.html")).close();
  await press(true);
  await window("status.html");
  assert.equal(status().task.review.blind, true);

  const rejected = assert.rejects(openPage(OTHER).click(signBlind), { kind: "rejected" });
  await until(() => status().others === 1);
  assert.deepEqual(seen.raised, []);
  page.leave();
  await press(false);
  await untilPrompt(background, OTHER);
  assert.match(await until(() => seen.raised[0]), /status.html/);
  await Promise.all([rejected, press(false)]);
});

test("a dapp that polls a stopped bridge opens no window, and leaves no failed sockets to slow the next", async (t) => {
  const { openPage, status, bridge, seen } = await startBackground(t, { allow });
  await openPage(DAPP).click(sign);
  await bridge.stop();
  seen.sockets.length = 0;
  const page = openPage(DAPP);
  const poll = () => assert.rejects(page.click(accessOf), { kind: "not-running" });
  await Promise.all(Array.from({ length: 20 }, poll));
  const failed = seen.sockets.length;
  assert.ok(failed <= 2, `${failed} sockets`); // the first page makes one of them, on losing its own
  for (let round = 0; round < 5; round++) await poll();
  assert.deepEqual([seen.sockets.length, status().problem], [failed, undefined]);

  await startBridge(t, { allow, port: bridge.port });
  assert.ok((await page.run(accessOf)).scopes.includes("ethereum"));
});

test("a failure is shown with its cure, but a site cannot keep bringing it back", async (t) => {
  const { openPage, status, window, bridge, seen } = await startBackground(t, { allow });
  const page = openPage(DAPP);
  await page.click(sign);
  await bridge.stop();
  await until(() => page.run(sign).catch(({ kind }) => kind === "not-running"));
  assert.equal(status().problem.origin, DAPP);
  assert.match(status().problem.message, new RegExp(`not running at 127.0.0.1:${bridge.port}`));

  await (await window("status.html")).close();
  await until(() => !status().problem);
  await assert.rejects(page.run(sign), { kind: "not-running" });
  assert.equal(status().problem, undefined);
  await assert.rejects(page.click(sign), { kind: "not-running" });
  assert.equal(status().problem.kind, "not-running");

  await startBridge(t, { allow, port: bridge.port });
  assert.ok((await page.run(sign)).signature);
  await until(() => seen.windows.size === 0);
});

test("a simulated device is refused unless the settings accept it", async (t) => {
  const { openPage, command } = await startBackground(t, { allow, settings: { allowSimulated: false } });
  await assert.rejects(openPage(DAPP).click(sign), { kind: "simulated", message: /extension's settings/ });
  assert.equal((await command("describeBridge")).problem.kind, "simulated");
});

test("the popup changes and disconnects a site's account, and asks for any-domain", async (t) => {
  const { openPage, command, consent } = await startBackground(t, { allow: [allow[0]] });
  const tab = { origin: DAPP, tabId: 7 };
  const page = openPage(DAPP, tab);
  const connecting = page.click(({ ledger }) => ledger.account.request({ chain: "ethereum" }));
  await consent("once", [{ path: "44'/60'/0'/0/0" }]);
  await connecting;
  const paths = async () => (await command("describeSite", tab)).accounts.map(({ path }) => path);
  assert.deepEqual(await paths(), ["44'/60'/0'/0/0"]);

  const changing = command("changeAccount", { ...tab, chain: "ethereum" });
  await consent("always", [SECOND]);
  await changing;
  assert.deepEqual(await paths(), [SECOND.path]);
  assert.equal(page.events.at(-1).accounts[0].path, SECOND.path);

  await command("disconnect", { ...tab, chain: "ethereum" });
  await until(() => page.events.at(-1).accounts.length === 0);
  assert.deepEqual(await paths(), []);

  const asking = command("allowAnyDomain", tab);
  const { origin, scopes } = await consent("always");
  await asking;
  assert.deepEqual([origin, scopes], [DAPP, ["any-domain"]]);
  assert.equal(await command("describeSite", { origin: "" }), null);
});

test("the popup shows what a site was allowed elsewhere", async (t) => {
  const { command } = await startBackground(t, { allow });
  assert.deepEqual((await command("describeSite", { origin: OTHER })).scopes.sort(), ["ethereum", "ton"]);
});

test("only a web wallet's user is told how to allow sign-ins for other sites", () => {
  assert.match(cureOf({ kind: "not-permitted", method: "apdu.exchange" }), /allow its sign-ins/);
  assert.match(cureOf({ kind: "not-permitted", method: "ethereum.signMessage" }), /disconnect the site/);
});

test("a site that is switched off gets no script and no answer", async (t) => {
  const { openPage, command, seen } = await startBackground(t, { allow });
  const where = () => seen.scripts.map(({ matches, excludeMatches }) => [matches, excludeMatches]).at(-1);
  const answers = async (origin) => !(await openPage(origin).send({ method: "hear" })).error;

  await command("switchSite", { host: "dapp.test", on: false });
  assert.deepEqual(where(), [["https://*/*"], ["https://dapp.test/*"]]);
  assert.deepEqual([await answers(DAPP), await answers(OTHER)], [false, true]);

  await command("saveSettings", { onlySwitchedOn: true });
  assert.deepEqual(seen.scripts, []);
  await command("switchSite", { host: "dapp.test", on: true });
  assert.deepEqual(where(), [["https://dapp.test/*"], undefined]);
  assert.deepEqual([await answers(DAPP), await answers(OTHER)], [true, false]);
});

test("bad settings are refused by name, and change nothing", async (t) => {
  const { command } = await startBackground(t);
  const before = (await command("describeSettings")).settings;
  for (const [changes, message] of [
    [{ url: "ws://bridge.test:11415/v1" }, /on this computer/],
    [{ url: "ws://127.0.0.1:99999/v1" }, /on this computer/],
    [{ url: "ws://127.0.0.1:11415/v1?for=https://dapp.test" }, /on this computer/],
    [{ ethereumNodes: { "0x1": "https://node.test" } }, /“0x1”.*decimal/],
    [{ ethereumNodes: { 1: "node.test" } }, /chain 1 needs an address/],
    [{ ethereumNodes: { 1: "https://name:secret@node.test" } }, /name or password/],
    [{ tonNode: "wss://node.test" }, /TON node/],
    [{ tonApiKey: "two\nlines" }, /API key/],
  ]) {
    await assert.rejects(command("saveSettings", changes), { message });
  }
  assert.deepEqual((await command("describeSettings")).settings, before);
});

test("characters that hide or turn text are spelled out", () => {
  assert.equal(visible("pay\u202e01\u200b\r\n\tпривет"), "pay\\u{202e}01\\u{200b}\\u{d}\n\tпривет");
  assert.equal(visible("a\u3164\u2800 ❤️"), "a\\u{3164}\\u{2800} ❤️");
});

test("a gap cannot push the rest of a text out of sight", () => {
  assert.equal(
    visible(`a${"\n \n".repeat(2)}b${"\u00a0".repeat(65)}c`),
    "a [6 blank characters] b [65 blank characters] c",
  );
  const script = "prepare {\n\n\n        log(1)\n}";
  assert.equal(visible(script), script);
});
