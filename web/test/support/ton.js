// What the TON tests share.
import { Address, Cell } from "@ton/core";
import { Blockchain } from "@ton/sandbox";

export const someAddress = (byte, workchain = 0) => new Address(workchain, Buffer.alloc(32, byte));
export const boc = (cell) => cell.toBoc().toString("base64");

/** A TON network in memory, where address holds 100 TON. */
export async function fundedChain(address) {
  const chain = await Blockchain.create();
  const treasury = await chain.treasury("treasury");
  await treasury.send({ to: address, value: 100_000_000_000n, bounce: false });
  const contract = (of) => chain.getContract(of);
  return {
    balance: async (of) => (await contract(of)).balance,
    state: async (of) => (await contract(of)).accountState?.type,
    async seqno(of) {
      return (await this.state(of)) === "active" ? (await chain.runGetMethod(of, "seqno")).stackReader.readNumber() : 0;
    },
    broadcast: (message) => chain.sendMessage(Cell.fromBase64(message)),
  };
}
