// A virtual screen, and the browsers that Playwright does not drive.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import puppeteer from "puppeteer-core";
import { tempDir } from "./bridge.js";
import { findProgram } from "./browser.js";
import { until } from "./dapp.js";

/** Runs a program, and those that it starts, until test t ends. */
function background(t, program, args, options) {
  const child = spawn(program, args, { detached: true, stdio: ["ignore", "pipe", "ignore"], ...options });
  const exited = once(child, "exit");
  t.after(() => {
    if (child.exitCode === null) process.kill(-child.pid);
    return exited;
  });
  return child;
}

/** Returns the environment for programs on a new screen, or undefined after skipping t. */
export async function startScreen(t) {
  const xvfb = findProgram(t, "Xvfb");
  if (!xvfb) return;
  const { stdout } = background(t, xvfb, [
    "-displayfd",
    "1",
    "-nolisten",
    "tcp",
    "-noreset",
    "-screen",
    "0",
    "1280x900x24",
  ]);
  const display = await until(() => stdout.read());
  return { PATH: process.env.PATH, HOME: tempDir(), LANG: "C.UTF-8", DISPLAY: `:${parseInt(display)}` };
}

/** Returns a Puppeteer browser in which those sites count as public, or undefined after skipping t. */
export const launchFirefox = (t, ...publicSites) => launchFirefoxWith(t, { publicSites });

/** As launchFirefox. prefs: further preferences; launch: further options of Puppeteer's. */
export async function launchFirefoxWith(t, { publicSites, prefs, launch }) {
  const executablePath = findProgram(t, "firefox-esr", "firefox");
  if (!executablePath) return;
  const browser = await puppeteer.launch({
    browser: "firefox",
    executablePath,
    acceptInsecureCerts: true,
    timeout: 120_000,
    extraPrefsFirefox: {
      "network.dns.localDomains": "dapp.test",
      "network.dns.disabled": true,
      "network.proxy.type": 0,
      "network.lna.address_space.public.override": publicSites.map(({ port }) => `127.0.0.1:${port}`).join(","),
      ...prefs,
    },
    ...launch,
  });
  t.after(() => browser.close());
  return browser;
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Returns a WebKitGTK window with the few page methods that dapp.js uses, or undefined after skipping t. */
export async function launchWebKit(t) {
  const driver = findProgram(t, "WebKitWebDriver");
  const env = driver && (await startScreen(t));
  if (!env) return;
  const port = await freePort();
  background(t, driver, ["--host=127.0.0.1", `--port=${port}`], { env, stdio: "ignore" });
  let base = `http://127.0.0.1:${port}`;
  async function command(path, body) {
    const response = await fetch(base + path, body && { method: "POST", body: JSON.stringify(body) });
    const { value } = await response.json();
    assert.ok(response.ok, `WebDriver ${path}: ${JSON.stringify(value)}`);
    return value;
  }
  await until(() => command("/status").catch(() => false));
  const capabilities = { alwaysMatch: { acceptInsecureCerts: true, timeouts: { script: 60_000 } } };
  base += `/session/${(await command("/session", { capabilities })).sessionId}`;
  return {
    goto: (url) => command("/url", { url }),
    evaluate: (work, argument = null) =>
      command("/execute/sync", { script: `return (${work})(arguments[0])`, args: [argument] }),
    async click(value) {
      const [id] = Object.values(await command("/element", { using: "css selector", value }));
      await command(`/element/${id}/click`, {});
    },
    windows: () => command("/window/handles"),
    switchTo: (handle) => command("/window", { handle }),
  };
}
