// A web wallet on Ledger's Device Management Kit, whose services all point at the page's own server.
import { DeviceManagementKitBuilder } from "@ledgerhq/device-management-kit";
import { SignerEthBuilder } from "@ledgerhq/device-signer-kit-ethereum";
import { webHidTransportFactory } from "@ledgerhq/device-transport-kit-web-hid";
import { firstValueFrom, lastValueFrom } from "rxjs";

const services = { managerApiUrl: location.origin, mockUrl: location.origin, webSocketUrl: `ws://${location.host}` };
const dmk = new DeviceManagementKitBuilder().addTransport(webHidTransportFactory).addConfig(services).build();
const contextModule = { getContexts: async () => [], report: async () => {}, signReport: async () => {} };
let sessionId;

window.dapp = {
  async connect() {
    const device = await firstValueFrom(dmk.startDiscovering({}));
    sessionId = await dmk.connect({ device });
    return device.deviceModel.model;
  },
  async signMessage(text) {
    const signer = new SignerEthBuilder({ dmk, sessionId }).withContextModule(contextModule).build();
    const { output, error } = await lastValueFrom(signer.signMessage("44'/60'/0'/0/0", text).observable);
    if (error) throw new Error(JSON.stringify(error));
    return output;
  },
};
