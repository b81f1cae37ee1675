import { BridgeError, connect, type Ledger, type Progress } from "apdubridge";
import { clearSigning } from "apdubridge/clear-signing";
import { announceProvider, ethereumProvider } from "apdubridge/ethereum";
import { flowAuthorization } from "apdubridge/flow";
import { injectTonWallet } from "apdubridge/tonconnect";
import { ledgerTransport } from "apdubridge/transport";

const ledger = await connect({ scopes: ["ethereum"], url: location.hash.slice(1), allowSimulated: true });
const provider = ethereumProvider(ledger, {
  clearSigning: clearSigning({ load: async (file) => (await fetch(file)).json(), sha224: (bytes) => bytes }),
});
announceProvider(provider);
injectTonWallet(ledger);
flowAuthorization(ledger);
await ledgerTransport(ledger).close();
document.querySelector("output")!.textContent = (await provider.request({ method: "eth_requestAccounts" }))[0];

/** Never run. Each expected error would be missing if the types had decayed to any. */
export async function typesOnly(ledger: Ledger, error: unknown) {
  const { proof } = await ledger.ton.signProof({ payload: "nonce" }, { onProgress: (state: Progress) => state });
  proof.timestamp satisfies number;
  (await ledger.ethereum.getAddress()).address satisfies `0x${string}`;
  ledger.on("device.attached", ({ model }) => model satisfies string);
  (await ledger.account.request({ chain: "ton" })).accounts[0].path satisfies string;
  ledger.on("access.changed", ({ accounts }) => accounts[0].address satisfies string);
  // @ts-expect-error IOTA has no chosen accounts
  await ledger.account.list({ chain: "iota" });
  // @ts-expect-error the payload is required
  await ledger.ton.signProof({});
  // @ts-expect-error there is no such parameter
  await ledger.flow.getPublicKey({ index: 1 });
  // @ts-expect-error there is no such field
  void (await ledger.iota.getVersion()).name;
  // @ts-expect-error there is no such scope
  await connect({ scopes: ["bitcoin"] });
  // @ts-expect-error there is no such kind
  void (error instanceof BridgeError && error.kind === "refused");
  // @ts-expect-error the key's index is a number
  flowAuthorization(ledger, { keyId: "0" });
  // @ts-expect-error chain ids are numbers
  ethereumProvider(ledger, { chainIds: ["1"] });
  // @ts-expect-error there is no such wallet contract
  injectTonWallet(ledger, { wallet: "v9" });
  // @ts-expect-error the wait is a number
  ledgerTransport(ledger, { waitMs: "long" });
}
