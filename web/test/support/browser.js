// Finds and launches browsers, kept off the network.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { chromium } from "playwright-core";
import { tempDir } from "./bridge.js";

/**
 * The path of the first of these programs, on PATH or given in full. Without one, test t is skipped, or fails where CI
 * is set.
 */
export function findProgram(t, ...names) {
  const paths = names.flatMap((name) => process.env.PATH.split(delimiter).map((dir) => resolve(dir, name)));
  const found = paths.find((path) => existsSync(path));
  if (found) return found;
  if (process.env.CI) throw new Error(`${names[0]} is not on PATH, and CI may not skip its tests.`);
  t.skip(`${names[0]} is not on PATH`);
}

export const findChromium = (t) =>
  findProgram(t, "chromium", "chromium-browser", "google-chrome", chromium.executablePath());

/** Without the override a page on 127.0.0.1 counts as local, and Chromium checks nothing. */
export const chromiumFlags = (publicSites) => [
  "--no-proxy-server",
  "--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
  `--ip-address-space-overrides=${publicSites.map(({ port }) => `127.0.0.1:${port}=public`).join(",")}`,
];

/**
 * Returns a Playwright context that is closed when test t ends, or undefined after skipping t.
 * publicSites: results of serveSite({secure: true}) that count as public; granted: whether they may reach loopback.
 */
export async function launchChromium(t, { publicSites = [], granted = true, launch = {}, ...contextOptions } = {}) {
  const executablePath = findChromium(t);
  if (!executablePath) return;
  const browser = await chromium.launch({ executablePath, args: chromiumFlags(publicSites), ...launch });
  t.after(() => browser.close());
  const context = await browser.newContext({ ignoreHTTPSErrors: true, ...contextOptions });
  context.setDefaultTimeout(60_000);
  for (const { origin } of granted ? publicSites : [])
    await context.grantPermissions(["local-network-access"], { origin });
  return context;
}

/**
 * As launchChromium, in a profile whose user has clicked Allow for site. Playwright's own grant would cover every frame
 * too.
 */
export async function launchAfterAllow(t, site, publicSites) {
  const executablePath = findChromium(t);
  if (!executablePath) return;
  const profile = tempDir();
  const exceptions = { loopback_network: { [`${site.origin},*`]: { setting: 1 } } };
  mkdirSync(join(profile, "Default"));
  writeFileSync(
    join(profile, "Default/Preferences"),
    JSON.stringify({ profile: { content_settings: { exceptions } } }),
  );
  const context = await chromium.launchPersistentContext(profile, {
    executablePath,
    args: chromiumFlags(publicSites),
    ignoreHTTPSErrors: true,
  });
  t.after(() => context.close());
  return context;
}
