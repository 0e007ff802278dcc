// The words around the drawing: a key to its marks, and what its model says of the present state.

import { byId, figure, make } from "./dom.js";

const OF_A_NET = {
  marked: "marked",
  enabled: "enabled",
  fired: "last move",
  down: "down",
  degraded: "has a part down",
  doubted: "has a finding",
};
const SIGNS = { "?": "predicate", "!": "assertion" };

const entry = (sign, words) => make("span", {}, sign, words);

export function showKey(legend, isDiagram) {
  const marks = Object.entries(isDiagram ? { ...legend, fired: OF_A_NET.fired } : OF_A_NET);
  byId("legend").replaceChildren(
    ...marks.map(([mark, words]) => entry(make("i", { class: mark }), words)),
    ...Object.entries(isDiagram ? {} : SIGNS).map(([sign, words]) => entry(make("b", {}, sign), words)),
  );
}

export function showNotes({ readings, notes }) {
  byId("notes").hidden = !readings.length;
  byId("notes").replaceChildren(
    ...readings.map(([name, value]) => make("span", {}, `${name} `, make("b", {}, figure(value, "–", 5)))),
    make("span", { class: "refusal" }, notes.join(" ")),
  );
}
