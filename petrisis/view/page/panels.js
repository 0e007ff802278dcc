// The lists beside the drawing.

import { byId, excerpt, figure, fill, make } from "./dom.js";

const MOST_ROWS = 40;

const row = (onclick, kind, ...cells) => make("button", { class: `row ${kind}`, onclick }, ...cells);
// A long name breaks after a dot.
const span = (text) => make("span", {}, ...text.split(/(?<=\D\.)/).flatMap((part) => [part, make("wbr")]));
const within = ({ component, diagram }, name) => diagram || !component || name.startsWith(`${component}.`);

function list(id, all, toRow, empty) {
  const left = all.length - MOST_ROWS;
  const note = left > 0 ? `and ${left} more: find one by name` : all.length ? "" : empty;
  fill(byId(id), ...all.slice(0, MOST_ROWS).map(toRow), note && make("p", { class: "more" }, note));
}

/** Those of the open component, and then the others. Each part has the earliest first. */
export function enabledInOrder({ state, place }) {
  const inside = state.enabled.filter(([name]) => within(place, name));
  return [...inside, ...state.enabled.filter(([name]) => !within(place, name))];
}

const ordered = new WeakMap();

/** Variables and definitions come first, since the drawing has the places. */
function namesInOrder(model) {
  const rank = ([name, kind]) => ({ place: 100, parameter: 200, table: 200 }[kind] ?? 0) + name.split(".").length;
  if (!ordered.has(model)) ordered.set(model, [...model.names].sort((a, b) => rank(a) - rank(b)));
  return ordered.get(model);
}

export function show(page, act) {
  const { state, model, values, place } = page;
  list("enabled", enabledInOrder(page), ([name, date], index) => {
    const click = (event) => act.choose({ kind: "transition", name }, event.shiftKey);
    const key = make("kbd", {}, index < 9 ? String(index + 1) : "");
    return row(click, "", key, span(name), span(date === null ? "never" : `at ${figure(date)}`));
  }, state.over ? "The horizon is reached." : "Nothing is enabled.");

  const named = namesInOrder(model).filter(([name]) => within(place, name));
  list("values", named, ([name, kind]) => {
    const value = values.get(name);
    const look = state.changed.includes(name) ? "present" : value ? "" : "zero";
    return row(() => act.select(kind, name), look, span(name), span(kind === "table" ? kind : figure(value)));
  }, "None here.");

  showSelected(page, act);
  byId("code").textContent = state.code;
}

function showSelected({ selected, state, values }, act) {
  const panel = byId("selected");
  panel.hidden = !selected;
  if (!selected) return;
  const { kind, name, facts } = selected;
  const enabled = kind === "transition" && state.enabled.find(([each]) => each === name);
  const button = (words, onclick) => make("button", { onclick }, words);
  let now = make("p", {}, `Now ${figure(values.get(name) ?? null)} `, button("Watch", () => act.move("watch", { expression: name })));
  if (enabled) {
    const fire = button("Fire now", () => act.move("fire", { name }));
    now = make("p", {}, `Enabled, and due ${enabled[1] === null ? "never" : `at ${figure(enabled[1])}`} `, fire);
  } else if (kind === "transition") {
    now = make("p", {}, state.over ? "The horizon is reached." : "Not enabled:");
  } else if (kind === "table") {
    now = make("p", {}, `An expression reads it as ${name}[i].`);
  }
  const reasons = kind === "transition" ? state.whyNot.map((reason) => make("li", {}, reason)) : [];
  const close = make("button", { class: "plain", "aria-label": "Close", onclick: act.deselect }, "×");
  fill(
    panel,
    make("h2", {}, span(name), make("span", { class: "quiet" }, kind), close),
    now,
    reasons.length && make("ul", { id: "why" }, ...reasons),
    make("dl", {}, ...facts.flatMap(([key, value]) => [make("dt", {}, key), make("dd", {}, value)])),
    excerpt(selected.excerpt),
  );
}

export function showFindings(findings, reveal) {
  byId("doubts").hidden = !findings.length;
  list("findings", findings, ([name, message]) => make("li", {}, row(() => reveal(name), "", message)), "");
}

export function showPanel(id) {
  for (const tab of byId("tabs").children) {
    const own = tab.getAttribute("aria-controls");
    tab.ariaSelected = own === id;
    byId(own).hidden = own !== id;
  }
}
