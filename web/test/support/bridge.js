// Runs the real bridge for a test, and connects the real client to it.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import WebSocket from "ws";
import { connect } from "../../client/index.js";

export const webDir = fileURLToPath(new URL("../..", import.meta.url));

// Node 20 has no WebSocket of its own. This one sends what follows a # in the address as its Origin.
globalThis.WebSocket = class extends WebSocket {
  constructor(url, protocols) {
    const [address, origin] = String(url).split("#");
    super(address, protocols, { origin });
  }
};

let binary = process.env.APDUBRIDGE_BIN;

/** The binary that APDUBRIDGE_BIN names, or else one built from this tree. Go skips the build when it is up to date. */
export function bridgeBinary() {
  if (!binary) {
    const built = join(webDir, "..", ".cache", process.platform === "win32" ? "apdubridge.exe" : "apdubridge");
    execFileSync("go", ["build", "-o", built, "."], { cwd: join(webDir, ".."), stdio: "inherit" });
    binary = built;
  }
  return binary;
}

const tempDirs = [];

/** A new folder. It is removed at exit, since a test's own hook would run before those that stop the folder's users. */
export function tempDir() {
  const dir = mkdtempSync(join(tmpdir(), "apdubridge-"));
  tempDirs.push(dir);
  return dir;
}

process.on("exit", () => {
  for (const dir of tempDirs) {
    try {
      rmSync(dir, { recursive: true, force: true });
    } catch (error) {
      // A browser's helper process can outlive it for a moment.
      console.warn(`${dir} is left behind: ${error.message}`);
    }
  }
});

/**
 * Starts a bridge with a simulated device, and stops it when test t ends.
 * simulate: who answers prompts; allow: values for --allow; args: further flags.
 */
export async function startBridge(t, { simulate = "approve", allow = [], port = 0, stateDir, args = [] } = {}) {
  const flags = ["serve", "--no-browser", "--port", String(port), ...args];
  if (simulate) flags.push("--simulate", simulate);
  if (stateDir) flags.push("--state-dir", stateDir);
  for (const site of allow) flags.push("--allow", site);
  const child = spawn(bridgeBinary(), flags, { stdio: ["ignore", "pipe", "pipe"] });
  const exited = once(child, "exit");
  const stop = async () => {
    child.kill();
    await exited;
  };
  t.after(stop);

  let output = "";
  child.stderr.on("data", (chunk) => (output += chunk));
  const origin = await new Promise((resolve, reject) => {
    let stdout = "";
    child.stdout.on("data", (chunk) => {
      output += chunk;
      const address = /(http:\/\/127\.0\.0\.1:\d+)\D/.exec((stdout += chunk));
      if (address) resolve(address[1]);
    });
    exited.then(() => reject(new Error(`The bridge stopped before it listened:\n${output}`)), reject);
  });
  const url = `${origin.replace("http", "ws")}/v1`;
  return {
    origin,
    url,
    port: Number(new URL(origin).port),
    output: () => output,
    stop,
    /** A client that acts as a local program, or as the site `as` (which needs `allow`, unless it is `origin`). */
    async connect({ as, ...options } = {}) {
      const ledger = await connect({ scopes: [], allowSimulated: true, url: as ? `${url}#${as}` : url, ...options });
      t.after(() => ledger.close());
      return ledger;
    },
  };
}
