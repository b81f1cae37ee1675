// Is the Ledger working, and if not, what to do. Only the Check button sends anything to it.
import { element, find, messageOf } from "./common.js";
import { deviceRow } from "./devices.js";
import { panel } from "./live.js";

/** @import { Device, Ledger } from "../client/types.js" */
/** @import { Finding } from "./types.js" */

const badges = {
  ok: { text: "OK", className: "badge good" },
  note: { text: "Note", className: "badge" },
  fail: { text: "Problem", className: "badge danger" },
};

/** @type {Finding} */
const noDevice = {
  verdict: "fail",
  topic: "Device",
  text: "Plug in your Ledger and unlock it. If it is plugged in, try another cable or port.",
};

/** @param {Finding} finding */
function findingRow({ verdict, topic, text }) {
  const badge = badges[verdict];
  return element(
    "li",
    "",
    element("span", badge.className, badge.text),
    element("strong", "", topic),
    element("p", "", text),
  );
}

/** @type {(topic: string, error: unknown) => Finding} */
const failure = (topic, error) => ({ verdict: "fail", topic, text: messageOf(error) });

/**
 * @param {Ledger} ledger
 * @returns {Promise<Finding[]>}
 */
async function checkInstallation(ledger) {
  try {
    return /** @type {Finding[]} */ (await ledger.call("page.doctor"));
  } catch (error) {
    return [failure("Checks", error)];
  }
}

/**
 * Asks each Ledger which app is open, which shows that it can be reached and is unlocked.
 * @param {Ledger} ledger
 * @returns {Promise<Finding[]>}
 */
async function checkDevices(ledger) {
  const devices = await ledger.device.list().catch(() => []);
  return Promise.all(
    devices.map(async ({ id, model: topic, holder }) => {
      // A question now would wait behind the holder's prompt.
      if (holder) return { verdict: "note", topic, text: "Not checked, since it was in use." };
      try {
        const { name, version } = await ledger.device.getApp({ device: id });
        const app = name === "BOLOS" ? "its dashboard" : `the ${name} app, version ${version}`;
        return { verdict: "ok", topic, text: `It is unlocked, and shows ${app}.` };
      } catch (error) {
        // This stays up after the cure, until the next check.
        return failure(`${topic}, at ${new Date().toLocaleTimeString(undefined, { timeStyle: "short" })}`, error);
      }
    }),
  );
}

/** @param {Ledger} ledger */
export function healthPanel(ledger) {
  const section = find(".health");
  const check = find(".check", section);
  /** @type {Device[] | undefined} */
  let devices;
  /** @type {Finding[]} */
  let installationFindings = [];
  /** @type {Finding[]} */
  let deviceFindings = [];
  let asking = false;

  /**
   * @param {Device[]} connected
   * @param {Finding[]} problems
   */
  function verdictOf(connected, problems) {
    if (asking) return { tone: "waiting", text: "Checking…" };
    if (connected.length === 0) return { tone: "absent", text: "No Ledger is connected" };
    if (problems.length > 0) return { tone: "failing", text: "Something needs your attention" };
    if (connected.length > 1) return { tone: "working", text: `${connected.length} Ledgers are connected` };
    const answered = deviceFindings[0]?.verdict === "ok";
    return { tone: "working", text: answered ? "Your Ledger is working" : "Your Ledger is connected" };
  }

  function draw() {
    if (!devices) return;
    const findings = [...installationFindings, ...deviceFindings];
    const problems = findings.filter(({ verdict }) => verdict === "fail");
    if (devices.length === 0) problems.push(noDevice);
    const { tone, text } = verdictOf(devices, problems);
    Object.assign(find(".verdict", section), { className: `verdict ${tone}`, textContent: text });
    find(".devices", section).replaceChildren(...devices.map(deviceRow));
    find(".problems", section).replaceChildren(
      ...problems.map((problem) =>
        element("li", "notice warning", element("strong", "", `${problem.topic}: `), problem.text),
      ),
    );
    find(".findings", section).replaceChildren(...findings.map(findingRow));
    find("details", section).hidden = findings.length === 0;
  }

  async function examine() {
    installationFindings = await checkInstallation(ledger);
    draw();
  }

  async function askDevices() {
    if (asking) return;
    asking = true;
    draw();
    [deviceFindings] = await Promise.all([checkDevices(ledger), examine()]);
    asking = false;
    draw();
  }

  /** What a Ledger answered says nothing of the next one. */
  function startOver() {
    deviceFindings = [];
    examine();
  }

  check.addEventListener("click", askDevices);
  for (const event of ["device.attached", "device.detached", "bridge.connected"]) ledger.on(event, startOver);
  const update = panel(ledger.device.list, (list = []) => {
    devices = list;
    draw();
  });
  return { update, examine };
}
