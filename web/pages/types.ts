// What the bridge tells its own pages. None of it is part of the protocol.

export type ChainId = "ethereum" | "ton" | "flow";

/** An account as it is chosen. Beyond path and address, each field belongs to one chain. */
export interface Choice {
  path: string;
  address: string;
  wallet?: string;
  subwalletId?: number;
  testnet?: boolean;
  keyId?: number;
  curve?: string;
  hash?: string;
}

export interface Account extends Choice {
  chain: ChainId;
}

/** An account of the device, with its place in one of its chain's lists. */
export interface Listed extends Choice {
  list: string;
  index: number;
}

export interface Question {
  origin: string;
  token: string;
  scopes: string[];
  /** Set when an extension asks to be paired. */
  code?: string;
  /** Set when a site asks for accounts. */
  chain?: ChainId;
  accounts: Account[];
  /** The site's scopes that give it more than a choice of accounts does. */
  wider: string[];
}

export interface Site {
  origin: string;
  scopes: string[];
  stored: boolean;
  accounts: Account[];
  wider: string[];
}

export interface Activity {
  time: number;
  site: string;
  method: string;
  outcome: string;
}

export interface Finding {
  verdict: "ok" | "note" | "fail";
  topic: string;
  text: string;
}

export interface Screen {
  id: number;
  app: string;
  title: string;
  fields?: { label: string; value: string }[];
  prompting: boolean;
}

/** Calls a method on the device that the user picked, waiting for it and guiding the user meanwhile. */
export type DeviceCall = (method: string, params?: object, whileConfirming?: (Node | string)[]) => Promise<any>;
