// The protocol as TypeScript sees it. test/contract.test.js keeps Methods in step with the bridge's method table.

export { BridgeError, connect } from "./index.js";

export type Scope = "ton" | "ethereum" | "flow" | "iota" | "raw" | "any-domain" | "extension";

/** The chains whose accounts a user can choose. */
export type ChainName = "ton" | "ethereum" | "flow";

/** Bytes as hex. Accepted in either case, with or without 0x; returned in lower case, with 0x for Ethereum only. */
export type Hex = string;
/** Bytes that the bridge returns for Ethereum. */
export type Hex0x = `0x${string}`;
/** A TON bag of cells in base64. */
export type Boc = string;
/** A whole number of the chain's smallest unit, in decimal. */
export type Amount = string;
export type Empty = Record<never, never>;

export type ErrorKind =
  | "invalid-request"
  | "too-large"
  | "unsupported"
  | "not-permitted"
  | "no-device"
  | "several-devices"
  | "no-usb-access"
  | "device-busy"
  | "disconnected"
  | "locked"
  | "wrong-app"
  | "wrong-account"
  | "needs-setting"
  | "rejected"
  | "cancelled"
  | "timeout"
  | "bad-signature"
  | "device-error"
  // These come from the client, while it connects.
  | "not-running"
  | "blocked-by-browser"
  | "blocked-by-iframe"
  | "blocked-by-csp"
  | "popup-blocked"
  | "simulated";

/** What a request is waiting for. */
export type Progress = "queued" | "connect-device" | "unlock" | "open-app" | "confirm";

export interface ConnectOptions {
  /** What the site needs beyond the accounts that the user chooses. The user is asked for any that it lacks. */
  scopes?: readonly Scope[];
  /** The bridge's whole address. Default: ws://127.0.0.1:11415/v1. */
  url?: string;
  /** Accepts a simulated device, whose keys are public. Never set it in production. */
  allowSimulated?: boolean;
  /** Shows the consent page at that address, in place of the client's popup. */
  onConsent?: (pending: Events["access.pending"]) => void;
  /** Gives up connecting. It has no effect once connected. */
  signal?: AbortSignal;
}

export interface CallOptions {
  /** Cancels the request, which then fails with the kind "cancelled". */
  signal?: AbortSignal;
  /** Hears what the user has to do next. */
  onProgress?: (state: Progress) => void;
  /** Hears what is about to be signed. Only connections made through the extension do. */
  onReview?: (review: Review) => void;
}

export interface Review {
  id: number;
  /** Whether the Ledger will not show these fields. */
  blind: boolean;
  fields: { label: string; value: string }[];
  /** The hashes that the Ledger shows. */
  hashes: { label: string; value: string }[];
}

/** A connection, or a function that makes one. */
export type Source = Ledger | (() => Promise<Ledger>);

export type KeyValueStorage = Pick<Storage, "getItem" | "setItem" | "removeItem">;

/** What the Ethereum provider and the TON Connect wallet both take. */
export interface AdapterOptions extends OnDevice, Pick<CallOptions, "onProgress" | "onReview"> {
  /** Keeps what is connected across a reload. Default: localStorage. */
  storage?: KeyValueStorage;
  /** Keeps the nonces or seqnos that were sent lately, for a host that serves several sites. Default: `storage`. */
  sharedStorage?: KeyValueStorage;
  /** Says that the source never asks the user, so a restore may call it. Otherwise a restore opens its own socket. */
  quietSource?: boolean;
}

/** An account that the user has chosen for a site. */
export interface Account {
  chain: ChainName;
  path: string;
  address: string;
  /** For TON and Flow. */
  publicKey?: Hex;
  /** For TON. */
  rawAddress?: string;
  stateInit?: Boc;
  wallet?: TonWallet["wallet"];
  subwalletId?: number;
  testnet?: boolean;
  /** For Flow. */
  keyId?: number;
  curve?: FlowCurve;
  hash?: FlowHash;
}

export interface BridgeInfo {
  name: string;
  version: string;
  protocol: number;
  scopes: Scope[];
  simulated: boolean;
}

export interface Device {
  id: string;
  model: string;
  link: string;
  simulated: boolean;
  /** Who is using it now: an origin, or "a local program". */
  holder?: string;
}

/** Parameters of every call that needs a device. */
export interface OnDevice {
  /** An id from device.list; needed only with several devices. */
  device?: string;
  /** How long to wait for a device to be plugged in and unlocked. Default: 0. */
  waitMs?: number;
}

export interface AtPath extends OnDevice {
  /** A derivation path such as "44'/60'/0'/0/0". Each chain has a default. */
  path?: string;
}

/** The key that must sign. If the device has another at that path, the call fails with "wrong-account", unprompted. */
export interface ExpectedKey {
  publicKey?: Hex;
}

/** The same for Ethereum, by address. */
export interface ExpectedAddress {
  from?: string;
}

export interface ApduReply {
  data: Hex;
  status: Hex;
}

export interface TonWallet extends AtPath {
  testnet?: boolean;
  masterchain?: boolean;
  wallet?: "v4R2" | "v3R2";
  subwalletId?: number;
}
export interface TonAccount {
  address: string;
  rawAddress: string;
  publicKey: Hex;
  stateInit: Boc;
}
export interface TonProof {
  timestamp: number;
  domain: { lengthBytes: number; value: string };
  payload: string;
  /** In base64. */
  signature: string;
}
export interface TonTransfer extends TonWallet, ExpectedKey {
  to: string;
  amount: Amount;
  seqno: number;
  validUntil?: number;
  bounce?: boolean;
  sendMode?: number;
  comment?: string;
  payload?: Boc;
  stateInit?: Boc;
  deploy?: boolean;
}
export interface TonAppData {
  address?: string;
  domain?: string;
  data: Boc;
  extension?: Boc;
}

/** A transaction as eth_signTransaction takes it, with quantities in 0x hex. */
export type EthereumTransaction = object;
export interface TypedData {
  types: Record<string, readonly { name: string; type: string }[]>;
  primaryType: string;
  domain: object;
  message: object;
}
/** One entry of Ledger's eip712_v2.json. */
export interface TypedDataFilters {
  contractName: { label: string; signature: Hex };
  fields: readonly { path: string; format: string; label: string; signature: Hex; coin_ref?: number }[];
}
export interface EthereumSignature {
  signature: Hex0x;
  from: Hex0x;
}

export type FlowCurve = "ECDSA_P256" | "ECDSA_secp256k1";
export type FlowHash = "SHA2_256" | "SHA3_256";
export interface FlowKey extends AtPath {
  curve?: FlowCurve;
  hash?: FlowHash;
}
export interface FlowTransaction extends FlowKey, ExpectedKey {
  /** The envelope, with or without its tag. */
  message: Hex;
  /** Flow's template manifests. */
  templates?: { mainnet: object; testnet: object };
  proof?: { metadata: Hex; levels: readonly Hex[] };
}
export interface FlowSignature {
  signature: Hex;
  publicKey: Hex;
}
export interface FlowSlot {
  slot: number;
  address: Hex;
  path: string;
  curve: FlowCurve;
  hash: FlowHash;
}

export interface IotaSeed extends AtPath {
  security?: 1 | 2 | 3;
}
export interface IotaBundle extends IotaSeed {
  output: { address: string; value: Amount; tag?: string };
  inputs: readonly { address: string; index: number; balance: Amount }[];
  change?: { address: string; index: number };
  timestamp?: number;
}

/** Every method, as [parameters, result]. */
export interface Methods {
  "bridge.info": [Empty, BridgeInfo];
  "access.request": [{ scopes: readonly Scope[] }, { scopes: Scope[] }];
  "request.cancel": [{ id: number | string }, Empty];

  "account.request": [OnDevice & { chain: ChainName; change?: boolean }, { accounts: Account[] }];
  "account.list": [{ chain: ChainName }, { accounts: Account[] }];
  "account.forget": [{ chain: ChainName }, Empty];

  "device.list": [Empty, Device[]];
  "device.getApp": [OnDevice, { name: string; version: string }];
  "device.ping": [OnDevice, { milliseconds: number }];
  "device.openApp": [OnDevice & { name: string }, Empty];
  "device.quitApp": [OnDevice, Empty];
  "device.acquire": [OnDevice, Empty];
  "device.release": [OnDevice, Empty];

  "apdu.exchange": [OnDevice & { apdu: Hex }, ApduReply];
  "apdu.batch": [OnDevice & { apdus: readonly Hex[] }, ApduReply[]];

  "ton.getVersion": [OnDevice, { name: string; version: string; blindSigning?: boolean; expertMode?: boolean }];
  "ton.getAddress": [TonWallet & { confirm?: boolean }, TonAccount];
  "ton.signProof": [
    TonWallet & ExpectedKey & { payload: string; domain?: string; timestamp?: number },
    TonAccount & { proof: TonProof },
  ];
  "ton.signTransfer": [TonTransfer, { signature: Hex; hash: Hex; message: Boc }];
  "ton.signData": [
    AtPath & ExpectedKey & { timestamp?: number; text?: string; appData?: TonAppData },
    { signature: Hex; hash: Hex; timestamp: number; publicKey: Hex },
  ];

  "ethereum.getVersion": [OnDevice, { version: string; blindSigning: boolean }];
  "ethereum.getAddress": [
    AtPath & { confirm?: boolean; chainCode?: boolean; chainId?: number },
    { address: Hex0x; publicKey: Hex0x; chainCode?: Hex0x },
  ];
  "ethereum.signTransaction": [
    AtPath & ExpectedAddress & { transaction: Hex | EthereumTransaction; descriptors?: readonly Hex[] },
    { raw: Hex0x; hash: Hex0x; from: Hex0x; v: Hex0x; r: Hex0x; s: Hex0x },
  ];
  "ethereum.signMessage": [AtPath & ExpectedAddress & { text?: string; bytes?: Hex }, EthereumSignature];
  "ethereum.signTypedData": [
    AtPath &
      ExpectedAddress & { typedData: TypedData | string; filters?: TypedDataFilters; descriptors?: readonly Hex[] },
    EthereumSignature,
  ];

  "flow.getVersion": [OnDevice, { version: string; testMode: boolean; locked: boolean }];
  "flow.getPublicKey": [FlowKey & { confirm?: boolean }, { publicKey: Hex }];
  "flow.signTransaction": [FlowTransaction, FlowSignature];
  "flow.signMessage": [FlowKey & ExpectedKey & { text: string }, FlowSignature];
  "flow.listSlots": [OnDevice, FlowSlot[]];
  "flow.getSlot": [OnDevice & { slot: number }, FlowSlot | null];
  "flow.setSlot": [FlowKey & { slot: number; address: Hex }, Empty];
  "flow.clearSlot": [OnDevice & { slot: number }, Empty];

  "iota.getVersion": [OnDevice, { version: string; maxBundleSize: number; flags: number }];
  "iota.reset": [OnDevice, Empty];
  "iota.getAddress": [IotaSeed & { index: number; show?: boolean }, { address: string; checksum: string }];
  "iota.signBundle": [IotaBundle, { hash: string; transactions: string[] }];
}

export type Params<M extends keyof Methods> = Methods[M][0];
export type Result<M extends keyof Methods> = Methods[M][1];

/** What ledger.on can listen to. The last two come from the client, the others from the bridge. */
export interface Events {
  "device.attached": Device;
  "device.detached": Device;
  "access.pending": { url: string; code?: string };
  "access.changed": { scopes: Scope[]; accounts: Account[] };
  "request.review": Review;
  "request.progress": { id: number; state: Progress };
  "bridge.connected": BridgeInfo;
  "bridge.disconnected": Empty;
}

type Arguments<M extends keyof Methods> =
  Empty extends Params<M> ? [params?: Params<M>, options?: CallOptions] : [params: Params<M>, options?: CallOptions];

type Group<M> = M extends `${infer G}.${string}` ? G : never;

type Groups = {
  [G in Group<keyof Methods>]: {
    [M in keyof Methods as M extends `${G}.${infer Name}` ? Name : never]: (
      ...args: Arguments<M>
    ) => Promise<Result<M>>;
  };
};

/** A connection to the bridge. The method "ton.signProof" is ledger.ton.signProof(params, options), and so on. */
export interface Ledger extends Groups {
  /** Calls a method by name, even one that is newer than this client. */
  call<M extends keyof Methods | (string & {})>(
    method: M,
    ...args: M extends keyof Methods ? Arguments<M> : [params?: object, options?: CallOptions]
  ): Promise<M extends keyof Methods ? Result<M> : unknown>;
  /** Listens to an event, and returns a function that stops listening. */
  on<E extends keyof Events | (string & {})>(
    event: E,
    listener: (detail: E extends keyof Events ? Events[E] : unknown) => void,
  ): () => void;
  /** Closes the connection for good. Requests in flight fail with the kind "disconnected". */
  close(): void;
}
