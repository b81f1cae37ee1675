// What the background tells the extension's windows.

import type { Progress, Review } from "../../client/types.js";
import type { Access, ProposedChain, Settings } from "../types.js";

export interface Problem {
  kind?: string;
  message: string;
}

export interface StatusView {
  task?: { id: number; origin: string; method: string; state: Progress | "pair"; code?: string; review?: Review };
  problem?: Problem & { origin: string; method?: string };
  /** How many more requests wait. */
  others: number;
}

export interface BridgeView {
  /** The address of its home page. */
  home: string;
  problem?: Problem;
  version?: string;
  simulated?: boolean;
  paired?: boolean;
}

export interface SiteView extends Access {
  on: boolean;
  chainId: number;
  /** A name is there only for a chain that the site proposed. */
  chains: { chainId: number; name?: string }[];
}

export interface SettingsView {
  settings: Settings;
  defaults: Settings;
  confirmed: (ProposedChain & { origin: string })[];
  switches: { host: string; on: boolean }[];
}
