// A web wallet on hw-transport-webhid.
import Eth from "@ledgerhq/hw-app-eth";
import TransportWebHID from "@ledgerhq/hw-transport-webhid";

const PATH = "44'/60'/0'/0/0";
let transport;
const events = [];

window.dapp = {
  async connect() {
    transport = await TransportWebHID.create();
    transport.on("disconnect", () => events.push("disconnect"));
    return transport.deviceModel.id;
  },
  listed: async () => (await TransportWebHID.list()).length,
  events: () => events,
  openApp: async (name) => void (await transport.send(0xe0, 0xd8, 0, 0, Buffer.from(name))),
  signMessage: (text) => new Eth(transport).signPersonalMessage(PATH, Buffer.from(text).toString("hex")),
};
