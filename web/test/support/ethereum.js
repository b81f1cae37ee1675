// What ethers, on its own, makes of the simulator's recovery phrase.
import { HDNodeWallet } from "ethers";

const phrase =
  "glory promote mansion idle axis finger extra february uncover one trip resource " +
  "lawn turtle enact monster seven myth punch hobby comfort wild raise skin";

export const PATH = "44'/60'/0'/0/0";
export const walletAt = (path) => HDNodeWallet.fromPhrase(phrase, "", `m/${path}`);
export const wallet = walletAt(PATH);
export const to = "0xb707Aa21EdF375ad7dcCED7706C797373ae1d064";

export const mail = {
  domain: { name: "Mail", version: "1", chainId: 1, verifyingContract: to },
  types: {
    Mail: [
      { name: "to", type: "Person[]" },
      { name: "stamp", type: "uint256" },
    ],
    Person: [
      { name: "name", type: "string" },
      { name: "wallet", type: "address" },
    ],
  },
  primaryType: "Mail",
  message: { to: [{ name: "Zoë", wallet: to }], stamp: 2n ** 200n + 1n },
};
