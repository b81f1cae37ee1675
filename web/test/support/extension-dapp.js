// A dapp with none of our code, which finds the extension's Ethereum wallet by EIP-6963, and the means to drive it.
import { once } from "node:events";
import https from "node:https";
import { createServer } from "node:net";
import { json } from "node:stream/consumers";
import { until } from "./dapp.js";
import { certificate } from "./site.js";

/** The simulator's first account, as real firmware gives it for the same phrase. */
export const ADDRESS = "0xDad77910DbDFdE764fC21FCD4E74D71bBACA6D8D";

// With ?ask=[requests], it makes them by itself when it is shown, and reports how they ended.
const script = `
  addEventListener("eip6963:announceProvider", ({ detail }) => (window.provider = detail.provider));
  dispatchEvent(new Event("eip6963:requestProvider"));
  window.heard = [];
  window.provider?.on("accountsChanged", (accounts) => heard.push(accounts));
  window.ask = (request) =>
    provider.request(request).then((result) => ({ result }), ({ code, message }) => ({ code, message }));
  addEventListener("pageshow", async () => {
    document.querySelector("button").click(); // a script's click is not the user's
    const requests = JSON.parse(new URLSearchParams(location.search).get("ask"));
    if (!requests) return;
    const body = JSON.stringify(window.provider ? await Promise.all(requests.map(ask)) : "no wallet");
    fetch("/report", { method: "POST", body });
  });`;

const dapp = `<!doctype html><title>dapp</title><button>Ask</button><script>${script}</script>`;
const pages = {
  "/": dapp,
  "/sandboxed": dapp,
  "/elsewhere": "<!doctype html><title>elsewhere</title>",
  "/back": "<!doctype html><script>onload = () => setTimeout(() => history.back(), 100)</script>",
};

/** Serves the dapp over https until test t ends. `reports` has what it has reported. */
export async function servePlainDapp(t, { host = "dapp.test" } = {}) {
  const reports = [];
  const server = https.createServer(certificate(), async (request, response) => {
    if (request.method === "POST") reports.push(await json(request));
    const [path] = request.url.split("?");
    if (path === "/sandboxed") response.setHeader("content-security-policy", "sandbox allow-scripts");
    response.writeHead(200, { "content-type": "text/html" }).end(pages[path]);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  const { port } = server.address();
  return { origin: `https://${host}:${port}`, port, reports };
}

/**
 * Makes a request at a click. `outcome` gives its {result} or {code, message}.
 * late: only once the browser no longer counts the click, as a dapp that first loads a library does.
 */
export async function clickFor(page, method, params, { late = false } = {}) {
  await page.bringToFront();
  await page.evaluate(
    (request, late) => {
      const clicked = new Promise((resolve) => (document.querySelector("button").onclick = resolve));
      window.outcome = clicked.then(async () => {
        while (late && navigator.userActivation.isActive) await new Promise((resolve) => setTimeout(resolve, 100));
        return window.ask(request);
      });
    },
    { method, params },
    late,
  );
  await page.click("button");
}

export const outcome = (page) => page.evaluate(() => window.outcome);

export async function ask(page, method, params) {
  await clickFor(page, method, params);
  return outcome(page);
}

/** The address of the dapp that makes these requests without a click. */
export const unbidden = (site, ...requests) => `${site.origin}/?ask=${encodeURIComponent(JSON.stringify(requests))}`;

/** Navigates, and gives what the dapp then reports. It does not touch the page, which would count as a click. */
export async function reportAfter(site, navigate) {
  site.reports.length = 0;
  await navigate();
  return until(() => site.reports[0]);
}

/** A port that counts who connects, and hangs up on them. */
export async function serveTripwire(t) {
  const tripwire = { count: 0 };
  const server = createServer((socket) => {
    tripwire.count++;
    socket.destroy();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close());
  tripwire.host = `127.0.0.1:${server.address().port}`;
  return tripwire;
}

/** Waits until what a page shows matches, and returns that text. */
export const untilText = (page, pattern) =>
  until(async () => {
    const text = await page.evaluate(() => document.body?.innerText ?? "");
    return pattern.test(text) && text;
  });

/** Answers the simulated Ledger's next prompt. home: a connection as the bridge's own page. */
export async function press(home, approve) {
  const { id } = await until(async () => {
    const screen = await home.call("simulator.getScreen");
    return screen.prompting && screen;
  });
  await home.call("simulator.press", { id, approve });
}
