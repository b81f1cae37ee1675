// A dapp on FCL. Its access node is the page's own server.
import * as fcl from "@onflow/fcl";

fcl.config({ "accessNode.api": location.origin, "flow.network": "mainnet", "logger.level": 0 });

window.dapp = {
  async logIn() {
    // What FCL's hosted picker does with the wallet that the user picks.
    const service = window.fcl_extensions.find(({ provider }) => provider.name === "Ledger (apdubridge)");
    return (await fcl.authenticate({ service })).addr;
  },
  /** Gives the transaction as the node gets it. */
  async send(note) {
    let sent;
    await fcl.send([
      fcl.transaction("transaction(note: String) { prepare(a: &Account) { log(note) } }"),
      fcl.args([fcl.arg(note, fcl.t.String)]),
      fcl.proposer(fcl.authz),
      fcl.payer(fcl.authz),
      fcl.authorizations([fcl.authz]),
      fcl.limit(100),
      fcl.voucherIntercept((voucher) => (sent = voucher)),
    ]);
    return sent;
  },
  async sendTwo() {
    const outcomes = await Promise.allSettled([this.send("one"), this.send("two")]);
    return outcomes.map(({ reason }) => String(reason));
  },
  signMessage: (hex) => fcl.currentUser.signUserMessage(hex),
};
