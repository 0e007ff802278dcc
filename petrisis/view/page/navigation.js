// Which picture is shown. Each is an entry in the browser's history, so Back and a reload find it.

import { byId, fill, make, parentOf } from "./dom.js";
import * as drawing from "./drawing.js";
import * as finder from "./finder.js";
import { showKey } from "./legend.js";
import { choose, page, queued, select, take } from "./page.js";
import { ask } from "./server.js";

const CRUMBS = 6; // steps of the path that are shown

function showPath() {
  const { component, diagram, gates } = page.place;
  const crumb = (words, onclick) => make("button", { class: "plain", onclick }, words);
  const parts = component?.split(".") ?? [];
  const inner = diagram
    ? gates.map((gate) => crumb(gate, () => openGate(gate)))
    : parts.map((part, index) => crumb(part, () => go(parts.slice(0, index + 1).join("."))));
  if (inner.length > CRUMBS) inner.splice(0, inner.length - CRUMBS, " … ");
  const top = crumb(page.model.name, () => (diagram && gates.length ? openGate(null) : go(null)));
  fill(byId("path"), top, ...inner.flatMap((each) => ["›", each]));
  byId("show-diagram").ariaPressed = diagram;
  byId("show-net").ariaPressed = !diagram;
}

/** The picture of the browser's present entry, as far as the model has it. */
export async function draw() {
  const { model } = page;
  const wanted = history.state ?? { diagram: true, gates: [] };
  const place = (page.place = {
    component: model.components.includes(wanted.component) ? wanted.component : null,
    diagram: wanted.diagram && model.hasDiagram,
    gates: model.gates.includes(wanted.gates.at(-1)) ? wanted.gates : [],
  });
  const focused = byId("drawing").contains(document.activeElement);
  try {
    const picture = await ask("picture", { component: place.component, diagram: place.diagram, gate: place.gates.at(-1) });
    if (place.diagram) place.gates = picture.gates;
    showKey(picture.legend, place.diagram);
    drawing.show(picture, activate);
  } catch (error) {
    drawing.showFailure(error.message);
  }
  showPath();
  if (focused) byId("drawing").querySelector(".element")?.focus({ preventScroll: true });
  take(await ask("look"));
}

function visit(change) {
  return queued(() => {
    const place = { ...page.place, ...change };
    if (JSON.stringify(place) !== JSON.stringify(page.place)) history.pushState(place, "");
    return draw();
  });
}

export const go = (component, diagram = false) => visit({ component: component || null, diagram: diagram && page.model.hasDiagram });

const openGate = (gate) => visit({ component: null, diagram: true, gates: gate ? [gate] : [] });

export function up() {
  const { component, diagram, gates } = page.place;
  if (diagram) openGate(gates.at(-2));
  else go(parentOf(component ?? ""), !component);
}

function activate({ kind, name }, onlyLook) {
  if (kind === "gate") openGate(name);
  else if (kind === "component" || kind === "equipment") go(name);
  else choose({ kind, name }, onlyLook);
}

export async function reveal(kind, name) {
  if (kind === "gate" || kind === "component") return activate({ kind, name });
  if (!kind) return;
  const drawn = kind === "place" || kind === "transition";
  if (drawn && !drawing.find(kind, name)) await go(finder.ownerOf(name));
  await select(kind, name);
  drawing.find(kind, name)?.scrollIntoView({ block: "center", inline: "center" });
  drawing.find(kind, name)?.focus({ preventScroll: true });
}

addEventListener("popstate", () => page.state && queued(draw));
