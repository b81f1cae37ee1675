/** @type {Record<string, string>} The ids of `@ledgerhq/devices`, by the bridge's name for a model. */
const modelIds = {
  Blue: "blue",
  "Nano S": "nanoS",
  "Nano S Plus": "nanoSP",
  "Nano X": "nanoX",
  Stax: "stax",
  Flex: "europa",
  "Nano Gen5": "apex",
};

/**
 * Gives a transport's deviceModel, or null if the device or its model is unclear.
 * @param {import("./types.js").Ledger} ledger
 * @param {string | undefined} device
 */
export async function readModel(ledger, device) {
  const found = (await ledger.device.list()).filter(({ id }) => id === (device ?? id));
  if (found.length !== 1) return null;
  // The simulator's apps are modelled on those of a Nano S Plus.
  const model = found[0].model === "Simulator" ? "Nano S Plus" : found[0].model;
  return Object.hasOwn(modelIds, model) ? { id: modelIds[model], productName: `Ledger ${model}` } : null;
}
