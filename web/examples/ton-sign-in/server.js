// A site that signs users in with TON Connect. See README.md.
import { randomBytes } from "node:crypto";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { parseArgs } from "node:util";
import { verifySignIn } from "./verify.js";

const NONCE_LIFETIME_MS = 15 * 60_000;
const MAX_BODY = 10_000;

const { values: flags } = parseArgs({
  options: { port: { type: "string", default: "5173" }, bridge: { type: "string" }, simulated: { type: "boolean" } },
});

const nonces = new Set();
// The site's own name must come from its configuration, never from a request.
const domain = () => `localhost:${server.address().port}`;

const api = {
  "GET /settings": () => ({ url: flags.bridge, allowSimulated: flags.simulated }),
  "GET /manifest.json": () => ({
    url: `http://${domain()}`,
    name: "Sign-in example",
    iconUrl: `http://${domain()}/icon.png`,
  }),
  "POST /nonce"() {
    const nonce = randomBytes(32).toString("hex");
    nonces.add(nonce);
    setTimeout(() => nonces.delete(nonce), NONCE_LIFETIME_MS);
    return { nonce };
  },
  async "POST /sign-in"(request) {
    if (!(request.headers["content-length"] < MAX_BODY)) throw new Error("The request is too large.");
    const address = verifySignIn(await json(request), { domain: domain(), useNonce: (nonce) => nonces.delete(nonce) });
    return { address: address.toString({ bounceable: false }) }; // a real site starts its session here
  },
};

// A real site has a bundler for this.
const files = {
  "/": "index.html",
  "/page.js": "page.js",
  "/tonconnect-ui.js": "../../node_modules/@tonconnect/ui/dist/tonconnect-ui.min.js",
};

async function answer(request) {
  const route = api[`${request.method} ${request.url}`];
  if (route) return ["application/json", JSON.stringify(await route(request))];
  const file = /^\/client\/[\w-]+\.js$/.test(request.url) ? `../..${request.url}` : files[request.url];
  if (!file) throw new Error("There is no such page.");
  return [file.endsWith(".js") ? "text/javascript" : "text/html", await readFile(new URL(file, import.meta.url))];
}

const server = createServer((request, response) =>
  answer(request).then(
    ([type, body]) => response.writeHead(200, { "content-type": `${type}; charset=utf-8` }).end(body),
    (error) => response.writeHead(400, { "content-type": "text/plain; charset=utf-8" }).end(error.message),
  ),
);
server.listen(Number(flags.port), "127.0.0.1", () => console.log(`Open http://${domain()}`));
