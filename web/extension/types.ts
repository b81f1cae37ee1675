// What the extension's core and its wallets know of each other.
//
//   page/         in the page's own world: the channel. Nothing there is trusted.
//   relay/        in the isolated world: passes text between the page and the background
//   background/   sites, pairing, the bridge, storage, windows
//   ui/           the status window, the toolbar popup and the settings
//   wallets/NAME/ page.js exports `install` (an Install), and background.js exports `open` (an Open)

/// <reference types="chrome" />

import type { Account, Ledger } from "../client/types.js";

export type WalletName = "hid" | "ethereum" | "ton" | "flow";

/** Runs at document_start in the page's world. It should ask nothing until the page does: a request wakes the background. */
export type Install = (channel: Channel) => void;

/** One wallet's line from the page to the background. Everything on it travels as JSON. */
export interface Channel {
  /** Fails with an Error that has the `message`, `code`, `kind` and `data` of what the background threw. */
  request(method: string, params?: unknown): Promise<any>;
  /**
   * Hears `Site.emit`. The channel itself emits "reset" when the wallet's half in the background is gone, because the
   * page was left (it may come back) or the background slept. Requests in flight fail as "disconnected", and the next
   * request makes a new half.
   */
  on(event: string, listener: (detail: any) => void): void;
}

/** Makes a wallet's half for one page, at that page's first request to it. What must last goes in a storage. */
export type Open = (site: Site) => Answer;

/** Answers `Channel.request`. The method is a string; the parameters are any JSON within the bridge's limits. */
export type Answer = (method: string, params: any) => unknown;

/** One page, as a wallet in the background sees it. The getters are live. */
export interface Site {
  /** As the browser reports it: https, or http on loopback. */
  readonly origin: string;
  /** Whether a request that this page made after a click is still being answered. */
  readonly gesture: boolean;
  /** Whether the site had a scope or an account when the bridge last said. */
  readonly known: boolean;
  /** Aborted when the page is gone. */
  readonly closed: AbortSignal;
  readonly settings: Settings;

  /**
   * What the site has, on the bridge's word, for the questions that dapps ask all the time. It never opens a window, not
   * even for a failure, and leaves the bridge alone if the site is unknown.
   */
  access(): Promise<Access>;

  /**
   * The page's connection to the bridge, which opens at the first call and again after a loss. Its wallets share it.
   * - Without a gesture, an unknown site's calls fail as "not-permitted", and so does whatever would ask for consent.
   * - Pairing, consent windows, progress, the review and cancelling need nothing from the wallet.
   * - The chains' methods, and device.ping, wait for a device unless `waitMs` is given.
   * - Failures that the user can cure are shown, if the call signs or follows a click.
   */
  readonly ledger: Ledger;

  /** Sends an event to this wallet's half in the page. */
  emit(event: string, detail?: unknown): void;
  /** Shows a failure, such as a node's, in the status window. Its message should name the cure. Needs a gesture or a known site. */
  report(error: unknown): void;

  /** Kept for this origin, and the same in all its tabs. */
  readonly storage: TextStorage;
  /** The same for every site: for nonces and seqnos. */
  readonly shared: TextStorage;
  readonly chains: Chains;
}

export interface Access {
  scopes: string[];
  accounts: Account[];
}

/** As localStorage. It outlasts the background's sleep and the browser's restart. */
export type TextStorage = Pick<Storage, "getItem" | "setItem" | "removeItem">;

/** An origin's Ethereum chains. The popup and the settings change them too. */
export interface Chains {
  /** The chain that the site is on. It starts on 1, or else on the first that has a node. */
  readonly current: number;
  /** Moves all of the origin's tabs to a chain. */
  select(chainId: number): void;
  /** Calls the listener, until the page is gone, when `current` has changed. */
  onChange(listener: (chainId: number) => void): void;
  /** The node in the settings, or else the one that the user confirmed for this origin. */
  nodeOf(chainId: number): string | undefined;
  /** Asks the user, and says whether they agreed. It stores and contacts nothing. It needs a gesture, or a known site that was not refused. */
  confirm(chain: ProposedChain): Promise<boolean>;
  /** Keeps a confirmed chain for this origin. It never takes the place of a node that `nodeOf` gives. */
  add(chain: ProposedChain): void;
}

export interface ProposedChain {
  chainId: number;
  /** The site's own words. */
  name: string;
  url: string;
}

/** defaults.json, with what the user changed. */
export interface Settings {
  url: string;
  allowSimulated: boolean;
  /** A node's address for each chain id, in decimal. */
  ethereumNodes: Record<string, string>;
  /** A TON Center v2 JSON-RPC endpoint for the network below. */
  tonNode: string;
  tonNetwork: "mainnet" | "testnet";
  /** Sent to tonNode as X-API-Key, unless it is empty. */
  tonApiKey: string;
  /** Run only on the sites that were switched on. */
  onlySwitchedOn: boolean;
}
