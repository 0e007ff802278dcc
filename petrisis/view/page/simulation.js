// The panel that runs a simulation and shows its measures.

import { byId, make } from "./dom.js";
import { ask } from "./server.js";

let running = false;

export async function start() {
  if (running) return;
  setRunning(true);
  byId("outdated").hidden = true;
  byId("result").replaceChildren();
  const [histories, precision] = ["histories", "precision"].map((id) => byId(id).value);
  try {
    const { html } = await ask("simulate", { histories, precision, rare: byId("rare").checked });
    // It is a part of a report, in which the server has escaped all text.
    byId("result").innerHTML = html;
  } catch (error) {
    byId("result").replaceChildren(make("p", { class: "refusal", role: "alert" }, error.message));
  }
  setRunning(false);
}

function setRunning(now) {
  running = now;
  byId("simulate").ariaDisabled = now;
  byId("working").hidden = !now;
  showProgress(["", null]);
}

export function showProgress([doing, share]) {
  byId("doing").textContent = share ? `${doing}, ${Math.floor(100 * share)}%` : doing || "Starting";
  if (share) byId("progress").value = share;
  else byId("progress").removeAttribute("value");
}

export function outdate() {
  byId("outdated").hidden = !(running || byId("result").querySelector("section"));
}
