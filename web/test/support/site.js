// Serves a dapp on an origin of its own.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import http from "node:http";
import https from "node:https";
import { extname, join } from "node:path";
import { tempDir, webDir } from "./bridge.js";

const types = { ".js": "text/javascript", ".mjs": "text/javascript", ".css": "text/css", ".json": "application/json" };

/**
 * Serves `pages` ({path: text}), and the files under `root` (so /client/index.js by default), until test t ends.
 * The origin is http://localhost:PORT, or with `secure` https://dapp.test:PORT, which launchChromium can make public.
 */
export async function serveSite(t, { pages = {}, secure = false, host, headers = {}, root = webDir } = {}) {
  const content = { "/": "<!doctype html><title>dapp</title>", ...pages };
  async function handle(request, response) {
    const path = new URL(request.url, "http://site").pathname;
    const body = content[path] ?? (await readFile(join(root, path)).catch(() => undefined));
    const type = types[extname(path)] ?? "text/html";
    response
      .writeHead(body === undefined ? 404 : 200, { "content-type": `${type}; charset=utf-8`, ...headers })
      .end(body);
  }
  const server = secure ? https.createServer(certificate(), handle) : http.createServer(handle);
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.after(() => server.close().closeAllConnections());
  const { port } = server.address();
  const origin = secure ? `https://${host ?? "dapp.test"}:${port}` : `http://${host ?? "localhost"}:${port}`;
  return { origin, port, pages: content };
}

/** A self-signed key and certificate, as https.createServer takes them. */
export function certificate() {
  const dir = tempDir();
  const command =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=dapp.test -keyout key -out cert";
  execFileSync("openssl", command.split(" "), { cwd: dir, stdio: "pipe" });
  return { key: readFileSync(join(dir, "key")), cert: readFileSync(join(dir, "cert")) };
}
