// A Flow account, typed in or taken from a slot. Its address and key index are the chain's, and no key gives them.
import { showButton } from "./account-list.js";
import { element, textInput } from "./common.js";

/** @import { DeviceTask } from "./task.js" */
/** @import { Choice } from "./types.js" */

/**
 * @param {string} name
 * @param {string[]} values
 */
function menu(name, values) {
  return Object.assign(element("select", "", ...values.map((value) => new Option(value))), { name });
}

/**
 * @param {DeviceTask} task
 * @param {(account: Choice | undefined) => void} onEdit
 */
export function flowForm(task, onEdit) {
  const address = textInput("address", {
    placeholder: "0x and 16 hex digits",
    pattern: "\\s*(0[xX])?[0-9a-fA-F]{16}\\s*",
  });
  const keyId = textInput("keyId", { value: "0", inputMode: "numeric", pattern: "\\s*[0-9]{1,9}\\s*" });
  const path = textInput("path", { value: "44'/539'/0'/0/0" });
  const curve = menu("curve", ["ECDSA_P256", "ECDSA_secp256k1"]);
  const hash = menu("hash", ["SHA3_256", "SHA2_256"]);
  const problem = element("p", "status error small");
  const show = showButton(task, "flow", typed);
  show.hidden = true;

  /** @returns {Choice} */
  function typed() {
    const digits = address.value.trim().toLowerCase().replace(/^0x/, "");
    return {
      address: `0x${digits}`,
      keyId: Number(keyId.value),
      path: path.value,
      curve: curve.value,
      hash: hash.value,
    };
  }

  function findProblem() {
    if (!address.value || address.validity.patternMismatch) return "A Flow address is 0x and 16 hex digits.";
    if (!keyId.value || keyId.validity.patternMismatch) return "The key index is a whole number, usually 0.";
    return path.value.trim() ? "" : "Give the key's path, usually 44'/539'/0'/0/0.";
  }

  function report() {
    const complete = !findProblem();
    show.hidden = !complete;
    if (complete) problem.textContent = "";
    onEdit(complete ? typed() : undefined);
  }

  /** @param {Choice} slot */
  function fill(slot) {
    address.value = slot.address;
    path.value = slot.path;
    curve.value = slot.curve ?? "";
    hash.value = slot.hash ?? "";
    report();
  }

  const fields = element(
    "div",
    "fields",
    element("label", "", "Address", address),
    element("label", "", "Key index", keyId),
    element("label", "wide", "Derivation path", path),
    element("label", "", "Curve", curve),
    element("label", "", "Hash", hash),
  );
  fields.addEventListener("input", report);
  fields.addEventListener("change", () => (problem.textContent = findProblem()));
  const note = element(
    "p",
    "muted small",
    "A Flow explorer shows your account's keys, each with its index, curve and hash.",
  );
  const legend = element("legend", "", "The account, from a slot or typed in");
  return { element: element("fieldset", "flow-form", legend, fields, problem, note, show), fill };
}
