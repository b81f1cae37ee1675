// A Flow transaction as FCL hands it to its payer: in hex, after the tag.
import * as sdk from "@onflow/sdk";

export const FLOW_ADDRESS = "f19c161bc24cf4b4";

export const envelope = sdk.encodeTransactionEnvelope({
  cadence: "transaction {}",
  arguments: [],
  refBlock: "11".repeat(32),
  computeLimit: 100,
  proposalKey: { address: FLOW_ADDRESS, keyId: 0, sequenceNum: 7 },
  payer: FLOW_ADDRESS,
  authorizers: [],
  payloadSigs: [],
});
