// Asks the user about a chain and node that a site proposes.
import { find, messageOf } from "../../pages/common.js";
import { guard } from "../../pages/guard.js";
import { command, fact } from "./common.js";
import { visible } from "./text.js";

/** A longer path would push the warning and the buttons out of the window. */
const MAX_PATH = 80;

const query = new URLSearchParams(location.search);
const id = query.get("id") ?? "";

/** @param {unknown} error */
function fail(error) {
  find(".question").hidden = true;
  find(".outcome").textContent = messageOf(error);
}

/** The host is whole, and as the browser will read it: an international name shows as xn--. @param {string} url */
function shortAddress(url) {
  const { href, origin } = new URL(url);
  const limit = origin.length + MAX_PATH;
  return href.length > limit ? `${href.slice(0, limit)}…` : href;
}

async function ask() {
  const { chainId, name, url } = await command("describeProposal", { id });
  find(".origin").textContent = query.get("origin");
  find(".facts").append(
    fact("Chain id", String(chainId)),
    fact("Node", shortAddress(url)),
    fact("The site calls it", visible(name)),
  );
  find(".question").hidden = false;
  guard([find("[value=confirm]")], find(".hint"));
  for (const button of document.querySelectorAll("button")) {
    button.addEventListener("click", () =>
      command("answerProposal", { id, agreed: button.value === "confirm" }).catch(fail),
    );
  }
}

ask().catch(fail);
