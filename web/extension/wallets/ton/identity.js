/** How TON Connect knows this wallet. */
export const identity = { key: "apdubridge", name: "Ledger (apdubridge)", canSend: true };
