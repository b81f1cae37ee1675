import { open as ethereum } from "./ethereum/background.js";
import { open as flow } from "./flow/background.js";
import { open as hid } from "./hid/background.js";
import { open as ton } from "./ton/background.js";

/** @type {Record<import("../types.js").WalletName, import("../types.js").Open>} */
export const wallets = { hid, ethereum, ton, flow };
