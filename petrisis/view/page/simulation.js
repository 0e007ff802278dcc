// The panel that runs a simulation and shows its measures.

import { byId, make } from "./dom.js";
import { progress } from "./messages.js";
import { ask } from "./server.js";

let running = false;
let restored = null;

export async function start() {
  await restored;
  const [histories, precision] = ["histories", "precision"].map((id) => byId(id).value);
  return showAnswer("simulate", { histories, precision, rare: byId("rare").checked });
}

/** The last one of this tab, from before the page was loaded. */
export const restore = () => (restored = showAnswer("measured"));

async function showAnswer(request, given) {
  if (running) return;
  setRunning(true);
  byId("stopped").hidden = byId("outdated").hidden = true;
  byId("result").replaceChildren();
  try {
    const { html, stopped } = await ask(request, given);
    // It is a part of a report, in which the server has escaped all text.
    byId("result").innerHTML = html;
    byId("stopped").hidden = !stopped;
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

function showProgress([doing, share]) {
  byId("doing").textContent = progress([doing || "Starting", share]);
  if (share) byId("progress").value = share;
  else byId("progress").removeAttribute("value");
}

export function showStatus({ simulating, outdated }) {
  showProgress(simulating);
  byId("outdated").hidden = !(outdated && (running || byId("result").querySelector("section")));
}
