// What the tests of the bridge's own pages share.
import assert from "node:assert/strict";
import { once } from "node:events";
import { createServer } from "node:net";
import { startBridge } from "./bridge.js";

/**
 * Starts a bridge whose Ledger the test can watch, lock and unplug. It takes the options of startBridge.
 * The Ledger is a second bridge's simulator, behind the emulator's protocol. `alter` can change a command on its way
 * there, or throw to cut the link.
 */
export async function startBridgeWithLedger(t, options) {
  const simulator = await (await startBridge(t)).connect();
  const ledger = { received: [], locked: false, plugged: true, alter: (apdu) => apdu };

  async function answer(apdu) {
    if (ledger.locked) return { data: "", status: "5515" };
    ledger.received.push(apdu);
    return simulator.apdu.exchange({ apdu: ledger.alter(apdu) });
  }

  async function serve(socket) {
    let unread = Buffer.alloc(0);
    for await (const chunk of socket) {
      if (!ledger.plugged) return;
      unread = Buffer.concat([unread, chunk]);
      if (unread.length < 4 || unread.length < 4 + unread.readUInt32BE()) continue;
      const { data, status } = await answer(unread.toString("hex", 4));
      unread = Buffer.alloc(0);
      socket.write((data.length / 2).toString(16).padStart(8, "0") + data + status, "hex");
    }
  }

  const server = createServer((socket) => serve(socket).catch(() => socket.destroy()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => void server.close());
  const args = ["--speculos", `127.0.0.1:${server.address().port}`];
  return { bridge: await startBridge(t, { ...options, simulate: "", args }), ledger, simulator };
}

/** A page that fails test t if it throws or breaks its Content-Security-Policy. */
export async function watchedPage(t, browser) {
  const page = await browser.newPage();
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => /Content.Security.Policy/.test(message.text()) && problems.push(message.text()));
  t.after(() => page.close().then(() => assert.deepEqual(problems, [])));
  return page;
}

/** Gives page its own results for some methods, for states that no test bridge can be put in. Returns its requests. */
export async function replaceResults(page, replacers) {
  const requests = [];
  await page.routeWebSocket(/\/v1$/, (socket) => {
    const bridge = socket.connectToServer();
    socket.onMessage((text) => {
      requests.push(JSON.parse(text));
      bridge.send(text);
    });
    bridge.onMessage((text) => {
      const reply = JSON.parse(text);
      const replace = replacers[requests.findLast(({ id }) => id === reply.id)?.method];
      socket.send(replace ? JSON.stringify({ ...reply, result: replace(reply.result) }) : text);
    });
  });
  return requests;
}

/** Waits until the simulator's screen on page shows text. */
export const showing = (page, text) => page.locator(".screen").getByText(text).first().waitFor();

export async function approve(page, text) {
  await showing(page, text);
  await page.getByRole("button", { name: "Approve" }).click();
}

/** Clicks a button that closes its window, which can happen before Playwright has finished the click. */
export const answer = (popup, name) =>
  Promise.all([
    popup.waitForEvent("close"),
    popup
      .getByRole("button", { name })
      .click()
      .catch((error) => assert.ok(popup.isClosed(), error)),
  ]);

/** Presses Tab until target has the focus. */
export async function tabTo(page, target) {
  await target.and(page.locator(":not(:disabled)")).waitFor();
  for (let presses = 0; !(await target.evaluate((element) => element === document.activeElement)); presses++) {
    assert.ok(presses < 100, `The keyboard does not reach ${target}`);
    await page.keyboard.press("Tab");
  }
}
