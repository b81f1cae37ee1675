import { ICON } from "../../../client/icon.js";

export const ENDPOINT = "ext:apdubridge";

/**
 * One of this wallet's services, as FCL has them.
 * @param {"authn" | "authz" | "user-signature"} type
 */
export function service(type) {
  return {
    f_type: "Service",
    f_vsn: "1.0.0",
    type,
    uid: `apdubridge#${type}`,
    endpoint: ENDPOINT,
    method: "EXT/RPC",
    provider: { name: "Ledger (apdubridge)", icon: ICON, is_installed: true },
  };
}
