// The dapps of test/dapps, bundled with their unchanged libraries, in a browser that has the extension.
import assert from "node:assert/strict";
import { join } from "node:path";
import { build } from "esbuild";
import { webDir } from "./bridge.js";
import { until } from "./dapp.js";
import { serveSite } from "./site.js";

const bundles = new Map();

async function bundle(name) {
  const { outputFiles } = await build({
    absWorkingDir: join(webDir, "test/dapps"),
    entryPoints: [`${name}.js`],
    inject: ["./buffer.js"],
    define: { global: "globalThis" },
    format: "esm",
    bundle: true,
    write: false,
    logLevel: "error",
  });
  return outputFiles[0].text;
}

/** Serves that dapp; takes the options of serveSite. Its policy keeps the libraries from every other host. */
export async function serveLibraryDapp(t, name, options = {}) {
  if (!bundles.has(name)) bundles.set(name, bundle(name));
  const pages = {
    "/": '<!doctype html><title>dapp</title><body><script type="module" src="/dapp.js"></script>',
    "/dapp.js": await bundles.get(name),
    ...options.pages,
  };
  const policy = "default-src 'self' data: 'unsafe-inline' 'unsafe-eval'";
  return serveSite(t, { secure: true, ...options, pages, headers: { "content-security-policy": policy } });
}

/** Opens a dapp until test t ends. The result's other members call the page's `dapp`, each as if at a click. */
export async function openDapp(t, browser, url) {
  const page = await browser.open(url);
  t.after(() => page.close().catch(() => {}));
  async function call(name, ...args) {
    await until(() => page.evaluate(() => "dapp" in window));
    const { result, error } = await page.evaluate(
      async (name, args) => {
        try {
          await window.dapp.restored;
          return { result: JSON.stringify(await window.dapp[name](...args)) };
        } catch (error) {
          return { error: { message: String(error.message ?? error), name: error.name, code: error.code } };
        }
      },
      name,
      args,
    );
    if (error) throw Object.assign(new Error(error.message), error);
    return result && JSON.parse(result);
  }
  return new Proxy(
    { page, then: undefined },
    { get: (own, name) => (name in own ? own[name] : call.bind(null, name)) },
  );
}

/** Answers the next question about accounts as the consent page does. home: a connection as the bridge's own page. */
export async function choose(browser, home, accounts) {
  const page = await browser.window("/consent");
  const id = new URL(await page.evaluate(() => location.href)).searchParams.get("id");
  const { token, chain } = await home.call("consent.get", { id });
  assert.ok(chain, "the question is about accounts");
  const isEarly = (error) => assert.match(error.message, /just as the window appeared/);
  await until(() => home.call("consent.answer", { id, token, decision: "always", accounts }).catch(isEarly));
  await until(() => page.isClosed());
}
