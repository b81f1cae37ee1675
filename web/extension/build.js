// node build.js FOLDER [VERSION]: writes the unpacked extension, which serves Chromium and Firefox alike.
import { cp, mkdir, readFile, readdir, rm, writeFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const here = fileURLToPath(new URL(".", import.meta.url));
const modules = join(here, "../node_modules");
const TOKEN_PACKAGE = "@ledgerhq/cryptoassets";
const WINDOWS = ["status", "chain", "popup", "settings"];

/**
 * @param {string} folder is replaced
 * @param {string} [version] such as 1.2.4-dev.7.gabc1234
 */
export async function buildExtension(folder, version) {
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder, { recursive: true });
  const bundled = await bundle(folder);
  await copyFiles(folder);
  await copyTokenData(folder);
  await copyLicenses(folder, [...bundled, TOKEN_PACKAGE]);
  await writeManifest(folder, version);
}

/**
 * Only what enters every page is minified. The rest stays readable, for whoever reviews it.
 * @param {string} outdir
 * @returns {Promise<string[]>} the packages whose code went in
 */
async function bundle(outdir) {
  const common = { absWorkingDir: here, outdir, bundle: true, target: "es2022", metafile: /** @type {const} */ (true) };
  const inPages = await build({
    ...common,
    entryPoints: { page: "page/index.js", relay: "relay/index.js" },
    minify: true,
  });
  const own = await build({
    ...common,
    format: "esm",
    entryPoints: {
      background: "background/index.js",
      "ui/style": "ui/style.css",
      ...Object.fromEntries(WINDOWS.map((name) => [`ui/${name}`, `ui/${name}.js`])),
    },
  });
  const sources = Object.keys({ ...inPages.metafile.inputs, ...own.metafile.inputs });
  return sources.flatMap((path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []);
}

/** @type {(folder: string, packages: string[]) => Promise<void>} */
async function copyLicenses(folder, packages) {
  await cp(join(here, "../../LICENSE"), join(folder, "LICENSE"));
  for (const name of new Set(packages)) {
    const file = (await readdir(join(modules, name))).find((file) => /^licen[cs]e/i.test(file));
    if (!file) throw new Error(`The package ${name} has no licence file, so the extension cannot ship it.`);
    await cp(join(modules, name, file), join(folder, "licenses", name, file));
  }
}

/** @param {string} folder */
async function copyFiles(folder) {
  for (const name of ["defaults.json", "icons", ...WINDOWS.map((name) => `ui/${name}.html`)]) {
    await cp(join(here, name), join(folder, name), { recursive: true });
  }
}

/** @type {(folder: string, version?: string) => Promise<void>} */
async function writeManifest(folder, version) {
  const manifest = JSON.parse(await readFile(join(here, "manifest.json"), "utf8"));
  // Browsers take nothing but numbers and dots.
  manifest.version = version?.match(/^\d+\.\d+\.\d+/)?.[0] ?? manifest.version;
  await writeFile(join(folder, "manifest.json"), `${JSON.stringify(manifest, null, 2)}\n`);
}

/** Ledger's signed descriptors and filters, under the names that they have in its package. @param {string} folder */
async function copyTokenData(folder) {
  const source = join(modules, TOKEN_PACKAGE, "src/data");
  const chains = (await readdir(join(source, "evm"))).filter((name) => /^\d+$/.test(name));
  for (const name of ["eip712_v2.json", ...chains.map((chain) => `evm/${chain}/erc20-signatures.json`)]) {
    await cp(join(source, name), join(folder, "tokens", name));
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [folder, version] = process.argv.slice(2);
  if (!folder) throw new Error("Name the folder to write: node build.js FOLDER [VERSION]");
  await buildExtension(resolve(folder), version);
}
