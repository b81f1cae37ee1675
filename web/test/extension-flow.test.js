// Whom the extension's FCL wallet answers. slow/wallets.test.js runs it under FCL itself.
import assert from "node:assert/strict";
import { test } from "node:test";
import { DAPP, OTHER, openTab, startWallets } from "./support/wallets.js";

const account = {
  address: "0xf19c161bc24cf4b4",
  keyId: 2,
  path: "44'/539'/0'/0/0",
  curve: "ECDSA_P256",
  hash: "SHA3_256",
};
const hello = { addr: account.address, keyId: 2, message: Buffer.from("Hello").toString("hex") };
const notPermitted = { kind: "not-permitted" };

function openWithoutClick(origin) {
  const tab = openTab(origin);
  tab.clicking = false;
  return tab.channel("flow");
}

test("without a click, an unknown site reaches no bridge or window", async (t) => {
  const { seen } = await startWallets(t);
  const flow = openWithoutClick(DAPP);
  for (const method of ["authn", "authz", "user-signature"])
    await assert.rejects(flow.request(method, hello), notPermitted);
  assert.deepEqual([seen.sockets, seen.opened], [[], []]);
});

test("only the site that logged in signs, and only with its own account and key", async (t) => {
  const { consent } = await startWallets(t);
  await Promise.all([openTab(DAPP).channel("flow").request("authn"), consent("always", [account])]);
  const flow = openWithoutClick(DAPP);
  assert.equal((await flow.request("user-signature", hello))[0].addr, account.address);
  for (const other of [{ keyId: 0 }, { addr: "0x1654653399040a61" }]) {
    await assert.rejects(flow.request("user-signature", { ...hello, ...other }), notPermitted);
  }
  await assert.rejects(openWithoutClick(OTHER).request("user-signature", hello), notPermitted);
});
