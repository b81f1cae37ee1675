// Runs in the page's own world, before the page's scripts. It only forwards: the page can change all of it.
import { installers } from "../wallets/page.js";
import { openChannels } from "./channel.js";

const PRESENT = "apdubridge:present";

// A tab that is loading while the extension is installed or updated may get this script twice.
if (dispatchEvent(new Event(PRESENT, { cancelable: true }))) {
  addEventListener(PRESENT, (event) => event.preventDefault());
  const channelOf = openChannels();
  for (const [wallet, install] of Object.entries(installers)) {
    try {
      install(channelOf(wallet));
    } catch (error) {
      // One wallet's clash with the page, or with another extension, must not cost the others.
      console.warn("apdubridge:", error);
    }
  }
}
