import { install as ethereum } from "./ethereum/page.js";
import { install as flow } from "./flow/page.js";
import { install as hid } from "./hid/page.js";
import { install as ton } from "./ton/page.js";

/** @type {Record<import("../types.js").WalletName, import("../types.js").Install>} */
export const installers = { hid, ethereum, ton, flow };
