// Whom the extension's background lets through to the bridge, and as whom.
import assert from "node:assert/strict";
import { test } from "node:test";
import { EXTENSION, startBackground } from "./support/background.js";
import { until } from "./support/dapp.js";

const DAPP = "https://dapp.test";
const OTHER = "https://other.test";
const PAIRED = `${EXTENSION}=extension`;
const FIRST = { path: "44'/60'/0'/0/0", address: "0xDad77910DbDFdE764fC21FCD4E74D71bBACA6D8D" };
const notPermitted = { kind: "not-permitted" };

const requestAccounts = ({ ledger }) => ledger.account.request({ chain: "ethereum" });
const listAccounts = ({ ledger }) => ledger.account.list({ chain: "ethereum" });
const isKnown = (site) => site.known;

async function connectSite({ openPage, consent }, origin, decision = "always") {
  const page = openPage(origin);
  const connecting = page.click(requestAccounts);
  await consent(decision, [FIRST]);
  await connecting;
  return page;
}

test("a first click pairs, under a code that both sides show, and the request then goes on", async (t) => {
  const { openPage, consent, status, seen, home } = await startBackground(t);
  const connecting = openPage(DAPP).click(requestAccounts);
  const { code } = await until(() => status().task);
  const pairing = await consent("always");
  assert.match(code, /\w{3}/);
  assert.deepEqual([pairing.origin, pairing.scopes, pairing.code], [EXTENSION, ["extension"], code]);

  assert.equal((await consent("always", [FIRST])).origin, DAPP);
  assert.equal((await connecting).accounts[0].address, FIRST.address);
  const scopes = Object.fromEntries((await home.call("sites.list")).map(({ origin, scopes }) => [origin, scopes]));
  assert.deepEqual(scopes, { [EXTENSION]: ["extension"], [DAPP]: [] });
  await until(() => seen.windows.size === 0);
});

test("pages that click at once share one pairing, and its refusal lets none through", async (t) => {
  const { openPage, consent, seen } = await startBackground(t);
  const refused = [DAPP, OTHER].map((origin) =>
    assert.rejects(openPage(origin).click(requestAccounts), { ...notPermitted, message: /not paired/ }),
  );
  await consent("refuse");
  await Promise.all(refused);
  assert.equal(seen.opened.filter((url) => url.includes("/consent")).length, 1);
  assert.ok(!seen.sockets.some((url) => url.includes("for=")));
});

test("the status window cancels a pairing", async (t) => {
  const { openPage, window, status, tellStatus } = await startBackground(t);
  const connecting = openPage(DAPP).click(requestAccounts);
  const consentPage = await window("/consent");
  tellStatus({ cancel: status().task.id });
  await assert.rejects(connecting, { kind: "cancelled" });
  await until(() => !consentPage.isOpen());
});

test("without a click, an unknown site causes no connection and no window", async (t) => {
  const { openPage, seen, status } = await startBackground(t, { allow: [PAIRED] });
  const page = openPage(DAPP);
  for (const work of [
    requestAccounts,
    ({ ledger }) => ledger.access.request({ scopes: ["raw"] }),
    ({ ledger }) => ledger.bridge.info(),
    ({ ledger }) => ledger.ethereum.signMessage({ text: "hello" }),
    ({ chains }) => chains.confirm({ chainId: 5, name: "Five", url: "https://node.test/" }),
  ]) {
    await assert.rejects(page.run(work), notPermitted);
  }
  await page.run((site) => site.report(new Error("Look here")));
  assert.deepEqual(await page.run(listAccounts), { accounts: [] });
  assert.deepEqual(await page.click(listAccounts), { accounts: [] }, "a dapp may ask this during any click");
  // The page's own word for a click, and for its origin, is not read.
  const claims = { gesture: true, active: true, clickedAt: Date.now() };
  assert.equal((await page.send({ method: "run", params: 0, ...claims })).error.kind, "not-permitted");
  assert.deepEqual(await page.click((site) => site.access()), { scopes: [], accounts: [] });

  // The status window opens only for what it has to show.
  assert.deepEqual([seen.sockets, seen.opened, status()], [[], [], { problem: undefined, others: 0 }]);
});

test("a click counts for a dapp that is slow to ask, but for one window only", async (t) => {
  const { openPage, consent, seen } = await startBackground(t, { allow: [PAIRED] });
  const page = openPage(DAPP);
  const clickedAt = Date.now() + 1000; // after the earlier tests' windows
  const clock = t.mock.method(Date, "now", () => clickedAt + 31_000);
  await assert.rejects(page.afterClickAt(clickedAt, requestAccounts), notPermitted);
  assert.deepEqual(seen.sockets, []);

  clock.mock.mockImplementation(() => clickedAt + 20_000);
  const connecting = page.afterClickAt(clickedAt, requestAccounts);
  await consent("always", [FIRST]);
  assert.equal((await connecting).accounts[0].address, FIRST.address);
  const askAgain = ({ ledger }) => ledger.account.request({ chain: "ton" });
  await assert.rejects(page.afterClickAt(clickedAt, askAgain), notPermitted);
});

test("a known site needs no click for what it has, but one for any question", async (t) => {
  const background = await startBackground(t, { allow: [PAIRED] });
  (await connectSite(background, DAPP)).leave();
  const page = background.openPage(DAPP);
  assert.equal((await page.run(requestAccounts)).accounts[0].address, FIRST.address);
  assert.equal((await page.run(({ ledger }) => ledger.ethereum.signMessage({ text: "hi" }))).from, FIRST.address);
  for (const work of [
    ({ ledger }) => ledger.account.request({ chain: "ethereum", change: true }),
    ({ ledger }) => ledger.account.request({ chain: "ton" }),
    ({ ledger }) => ledger.access.request({ scopes: ["raw"] }),
  ]) {
    await assert.rejects(page.run(work), notPermitted);
  }
  assert.equal(background.seen.opened.filter((url) => url.includes("/consent")).length, 1);
});

test("a site gets what it would get directly, and nothing of another's", async (t) => {
  const background = await startBackground(t, { allow: [PAIRED] });
  const page = await connectSite(background, DAPP);
  const signIn = "bank.test wants you to sign in with your Ethereum account:\n" + FIRST.address;
  for (const work of [
    ({ ledger }) => ledger.ethereum.getAddress({ path: "44'/60'/1'/0/0" }),
    ({ ledger }) => ledger.apdu.exchange({ apdu: "b001000000" }),
    ({ ledger }) => ledger.ethereum.signMessage({ text: signIn }),
    ({ ledger }) => ledger.call("sites.list"),
  ]) {
    await assert.rejects(page.click(work), notPermitted);
  }
  await page.run(({ storage, shared }) => [storage, shared].forEach((place) => place.setItem("key", "value")));

  const stored = ({ storage, shared }) => [storage.getItem("key"), shared.getItem("key")];
  assert.deepEqual(await background.openPage(DAPP).run(stored), ["value", "value"]);
  for (const origin of [OTHER, `${DAPP}:8443`]) {
    const other = background.openPage(origin);
    assert.deepEqual(await other.run(stored), [null, "value"]);
    assert.equal((await other.send({ method: "run", params: 0, origin: DAPP })).result[0], null);
    await assert.rejects(
      other.click(({ ledger }) => ledger.ethereum.getAddress()),
      notPermitted,
    );
    assert.deepEqual(await other.run(listAccounts), { accounts: [] });
  }
});

test("what is allowed once is that page's alone", async (t) => {
  const background = await startBackground(t, { allow: [PAIRED] });
  const first = await connectSite(background, DAPP, "once");
  const second = background.openPage(DAPP);
  assert.deepEqual(await second.run(listAccounts), { accounts: [] });
  assert.deepEqual([await first.run(isKnown), await second.run(isKnown)], [true, false]);
  assert.equal((await first.run(listAccounts)).accounts.length, 1);
});

test("sandboxed pages, plain http and the bridge's own pages are refused, even with a click", async (t) => {
  const { openPage, seen, bridge } = await startBackground(t, { allow: [PAIRED, DAPP] });
  for (const origin of ["null", undefined, "http://dapp.test", "file://", EXTENSION, bridge.origin]) {
    await assert.rejects(openPage(origin, { url: `${DAPP}/` }).click(requestAccounts), notPermitted, origin);
  }
  assert.deepEqual(seen.sockets, []);
});

test("revoking a site, or unpairing, tells the page at once and makes it unknown", async (t) => {
  for (const revoked of [DAPP, EXTENSION]) {
    await t.test(revoked, async (t) => {
      const background = await startBackground(t, { allow: [PAIRED] });
      const page = await connectSite(background, DAPP);
      page.events.length = 0;
      await background.home.call("sites.revoke", { origin: revoked });
      await until(() => page.events.length);
      assert.deepEqual(page.events.at(-1), { scopes: [], accounts: [] });
      await until(async () => !(await page.run(isKnown)));
      assert.equal(await background.openPage(DAPP).run(isKnown), false);
      await assert.rejects(
        page.run(({ ledger }) => ledger.ethereum.signMessage({ text: "hi" })),
        notPermitted,
      );
    });
  }
});

test("messages have the bridge's limits", async (t) => {
  const background = await startBackground(t, { allow: [PAIRED] });
  const outcome = async (page, params) => {
    const { result, error } = await page.send({ method: "hear", params });
    return result ?? error.kind;
  };
  const nested = (levels) => (levels ? [nested(levels - 1)] : 0);

  const stranger = background.openPage(OTHER);
  assert.equal(await outcome(stranger, "a".repeat(4000)), "heard");
  assert.equal(await outcome(stranger, "a".repeat(4096)), "too-large");
  assert.equal(await outcome(stranger, "я".repeat(2048)), "too-large", "bytes count, not letters");
  assert.equal(await outcome(stranger, nested(63)), "heard");
  assert.equal(await outcome(stranger, nested(64)), "too-large");
  for (const members of [{ method: 7 }, { method: "hear", wallet: "constructor" }]) {
    assert.equal((await stranger.send(members)).error.kind, "invalid-request");
  }

  const page = await connectSite(background, DAPP);
  assert.equal(await outcome(page, "a".repeat(2 ** 20 - 100)), "heard");
  assert.equal(await outcome(page, "a".repeat(2 ** 20)), "too-large");
  const many = await Promise.all(Array.from({ length: 300 }, () => outcome(page)));
  assert.deepEqual(many, [...Array(256).fill("heard"), ...Array(44).fill("too-large")]);
  assert.equal(await outcome(page), "heard");
});

test("a confirmed node serves its site alone until it is adopted, and replaces none", async (t) => {
  const ethereumNodes = { 1: "http://127.0.0.1:1/" };
  const { openPage, window, command } = await startBackground(t, { settings: { ethereumNodes } });
  const [page, other] = [openPage(DAPP), openPage(OTHER)];
  const chain = { chainId: 100, name: "Hundred", url: "https://node.test/" };
  const nodes = ({ chains }) => [chains.nodeOf(1), chains.nodeOf(100) ?? "none"];

  const closed = page.click(({ chains }) => chains.confirm(chain));
  await (await window("chain.html")).close();
  assert.equal(await closed, false);

  const confirmed = page.click(({ chains }) => chains.confirm(chain));
  const id = (await window("chain.html")).query.get("id");
  assert.deepEqual(await command("describeProposal", { id }), chain);
  await assert.rejects(
    page.click(({ chains }) => chains.confirm(chain)),
    /already asks/,
  );
  await command("answerProposal", { id, agreed: true });
  assert.equal(await confirmed, true);

  await page.run(({ chains }) => {
    chains.add(chain);
    chains.add({ ...chain, url: "https://second.test/" });
    chains.add({ ...chain, chainId: 1 });
    chains.select(100);
  });
  assert.deepEqual(await page.run(nodes), [ethereumNodes[1], chain.url]);
  assert.deepEqual(await other.run(nodes), [ethereumNodes[1], "none"]);
  assert.equal(await other.run(({ chains }) => chains.current), 1);

  await command("adoptChain", { origin: DAPP, chainId: 100 });
  assert.deepEqual(await other.run(nodes), [ethereumNodes[1], chain.url]);
  assert.equal(await page.run(({ chains }) => chains.current), 100);

  const moves = [];
  await page.run(({ chains }) => chains.onChange((chainId) => moves.push(chainId)));
  await command("saveSettings", { ethereumNodes });
  assert.deepEqual(moves, [1], "a site leaves a chain that has lost its node");
});
