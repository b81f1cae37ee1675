// Asks the user about a chain and node that a site proposes.
import { find, messageOf } from "../../pages/common.js";
import { guard } from "../../pages/guard.js";
import { command, fact } from "./common.js";
import { visible } from "./text.js";

const MAX_NAME = 60;

const query = new URLSearchParams(location.search);
const id = query.get("id") ?? "";

/** @param {unknown} error */
function fail(error) {
  find(".question").hidden = true;
  find(".outcome").textContent = messageOf(error);
}

async function ask() {
  const { chainId, name, url } = await command("describeProposal", { id });
  find(".origin").textContent = query.get("origin");
  find(".facts").append(
    fact("Chain id", String(chainId)),
    // As the browser will read it: an international name shows as xn--.
    fact("Node", new URL(url).href),
    fact("The site calls it", visible(name.replace(/\s+/g, " ").slice(0, MAX_NAME))),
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
