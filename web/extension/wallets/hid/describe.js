// What WebHID would say of a Ledger, and which of a page's filters it passes.

/** @import { Device } from "../../../client/types.js" */
/** @import { Description } from "./device.js" */

const VENDOR_ID = 0x2c97;
const USAGE_PAGE = 0xffa0;
const USAGE = 1;

/** The high byte is the model. The low one stands for a running app's interfaces. */
const productIds = new Map([
  ["Nano S", 0x1011],
  ["Nano X", 0x4011],
  ["Stax", 0x6011],
  ["Flex", 0x7011],
  ["Nano Gen5", 0x8011],
]);
/** Also for any other model, since the Device Management Kit throws at an id that it does not know. */
const NANO_S_PLUS = 0x5011;

const reports = [{ reportId: 0, items: [{ reportSize: 8, reportCount: 64 }] }];
const collection = {
  usagePage: USAGE_PAGE,
  usage: USAGE,
  type: 1,
  children: [],
  inputReports: reports,
  outputReports: reports,
  featureReports: [],
};

/** @type {(device: Device) => Description} */
export function describe({ id, model }) {
  const productId = productIds.get(model) ?? NANO_S_PLUS;
  return { id, vendorId: VENDOR_ID, productId, productName: model, collections: [collection] };
}

/**
 * @param {any} options those of requestDevice
 * @param {number} [productId] without it, whether any Ledger could pass
 */
export function passes(options, productId) {
  /** @param {any} filter */
  const matches = (filter) =>
    (filter?.vendorId ?? VENDOR_ID) === VENDOR_ID &&
    (filter?.usagePage ?? USAGE_PAGE) === USAGE_PAGE &&
    (filter?.usage ?? USAGE) === USAGE &&
    (filter?.productId == null || productId === undefined || modelOf(filter.productId) === modelOf(productId));
  const { filters, exclusionFilters } = options ?? {};
  if (!Array.isArray(filters) || (filters.length > 0 && !filters.some(matches))) return false;
  return productId === undefined || !Array.isArray(exclusionFilters) || !exclusionFilters.some(matches);
}

/** A real Ledger's id changes with its app, and in the dashboard of old firmware is 1, 4, 5 and so on. @param {number} id */
const modelOf = (id) => (id < 0x100 ? id << 4 : id >> 8);
