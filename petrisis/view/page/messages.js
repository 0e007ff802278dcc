// What the page has to say: of the last move, of its own state, and of the file.

import { byId, excerpt, fill, make } from "./dom.js";

const REMARK = 5000; // milliseconds
const KEPT = "Below is the file as it last worked.";

let fading;

export const progress = ([doing, share]) => (share ? `${doing}, ${Math.floor(100 * share)}%` : `${doing}…`);

/** A refusal stays until the next move. */
export function say(text, { refused = false, working = false } = {}) {
  clearTimeout(fading);
  if (text && !refused) fading = setTimeout(() => say(""), REMARK);
  byId("said").hidden = !text;
  byId("said").classList.toggle("refused", refused);
  byId("stop").hidden = !working;
  byId("remark").textContent = text;
}

/** Why what is shown may not be so any more. It stays, and dims the page, until it is "". */
export function showStale(why) {
  if (byId("stale").textContent !== why) byId("stale").textContent = why;
  byId("stale").hidden = !why;
}

export function showStatus({ playing, reading, revision }, model) {
  if (playing) say(progress(playing), { working: true });
  else if (!byId("stop").hidden) say("");
  if (!model) showStale("");
  else if (reading) {
    const mend = "If it has an endless loop, mend it and save it again.";
    showStale(`${model.file} has been running for ${Math.ceil(reading)} s. ${KEPT} ${mend}`);
  } else if (playing && revision !== model.revision) {
    showStale(`${model.file} has changed. The page follows it once the work in hand is over.`);
  } else showStale("");
}

export function showError(model) {
  byId("error").hidden = !model.error;
  fill(byId("error"), make("p", {}, model.error), excerpt(model.excerpt), make("p", { class: "quiet" }, KEPT));
}
