// The background: the only part that talks to the bridge and to nodes. The browser ends it when it is idle, and
// starts it again for any of the events below, so their listeners are added before anything is awaited.
import { wallets } from "../wallets/background.js";
import { runCommand } from "./commands.js";
import { servePage } from "./page.js";
import { registerScripts } from "./scripts.js";
import { loadSettings } from "./settings.js";
import { serveStatusWindow } from "./status.js";
import { loadStore } from "./store.js";

const ready = Promise.all([loadStore(), loadSettings()]);
ready.then(registerScripts);

/** The relay can send messages too, and lives in a site's process. @param {chrome.runtime.MessageSender} [sender] */
const isOurWindow = (sender) => !!sender?.url?.startsWith(chrome.runtime.getURL("ui/"));

chrome.runtime.onConnect.addListener((port) => {
  if (port.name === "page") servePage(port, wallets, ready);
  else if (port.name === "status" && isOurWindow(port.sender)) serveStatusWindow(port);
  else port.disconnect();
});

chrome.runtime.onMessage.addListener((message, sender, respond) => {
  if (!isOurWindow(sender)) return false;
  ready
    .then(() => runCommand(message.command, message.params))
    .then(
      (result) => respond({ result }),
      (error) => respond({ error: error.message }),
    );
  return true;
});

// Being started is all that these are for: an update drops the registered scripts.
chrome.runtime.onInstalled.addListener(() => {});
chrome.runtime.onStartup.addListener(() => {});
