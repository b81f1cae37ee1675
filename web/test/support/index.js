// What most tests need:
//
//   const site = await serveSite(t);
//   const bridge = await startBridge(t, { allow: [site.origin] });
//   const ledger = await bridge.connect({ scopes: ["ton"], as: site.origin });
//   const browser = await launchChromium(t);
//   if (!browser) return; // skipped
export { bridgeBinary, startBridge, tempDir, webDir } from "./bridge.js";
export { findProgram, launchChromium } from "./browser.js";
export { serveSite } from "./site.js";
