// The state that the page shows, and the moves that change it.

import { byId, figure } from "./dom.js";
import * as drawing from "./drawing.js";
import { showNotes } from "./legend.js";
import { say } from "./messages.js";
import * as moves from "./moves.js";
import * as panels from "./panels.js";
import { ask, inTurn } from "./server.js";
import * as timeline from "./timeline.js";

const FRAMES = 20; // a second, at most, while playing

export const page = {
  model: null,
  state: null,
  values: new Map(),
  // The component is null for the top. The gates lead down to the one at the top of the diagram.
  place: { component: null, diagram: false, gates: [] },
  selected: null,
  doubted: new Set(),
};

let player = null;

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Whatever changes the game or the picture goes through here, one at a time. */
export function queued(work) {
  return inTurn(work).catch((error) => {
    pause();
    say(error.message, { refused: true });
  });
}

function render() {
  const { state, model } = page;
  byId("time").textContent = figure(state.time, "", 9);
  byId("horizon").textContent = model.horizon === null ? "no horizon" : `horizon ${figure(model.horizon, "", 9)}`;
  byId("instant").hidden = !state.withinInstant;
  byId("undo").disabled = !state.canUndo;
  byId("redo").disabled = !state.canRedo;
  drawing.mark(page);
  showNotes(state.marks);
  panels.show(page, { choose, select, deselect, move: byHand });
  moves.show(state, (position) => byHand("seek", { position }));
  timeline.show(page, byHand);
}

addEventListener("resize", () => page.state && render());

export function showHistory() {
  for (const key of ["seed", "history"]) byId(key).value = page.state[key];
}

export function take(state) {
  const earlier = page.state;
  page.values = new Map(page.model.names.map(([name], index) => [name, state.values[index]]));
  page.state = state;
  if (state.seed !== earlier?.seed || state.history !== earlier.history) showHistory();
  render();
}

/** Resolves to whether it was made. */
export function move(request, given = {}) {
  return queued(async () => {
    const state = await ask(request, given);
    take(state);
    say(state.refusal ?? state.remark, { refused: Boolean(state.refusal) });
    if (state.refusal || state.over) pause();
    return !state.refusal;
  });
}

export function byHand(request, given) {
  pause();
  return move(request, given);
}

export function pause() {
  player = null;
  byId("play").textContent = "Play";
}

export async function play() {
  if (player) return pause();
  const own = (player = {});
  byId("play").textContent = "Pause";
  while (player === own) {
    const pace = Number(byId("pace").value);
    const count = Math.ceil(pace / FRAMES);
    await Promise.all([move("step", { count }), sleep((1000 * count) / pace)]);
  }
}

export async function describe(kind, name) {
  page.selected = { kind, name, ...(await ask("element", { name, transition: kind === "transition" })) };
  take(await ask("look"));
}

export function select(kind, name) {
  return queued(async () => {
    await describe(kind, name);
    say("");
    panels.showPanel("state");
    byId("state").scrollTo(0, 0);
  });
}

function deselect() {
  page.selected = null;
  render();
}

/** A transition that is enabled fires, and anything else is selected. */
export function choose({ kind, name }, onlyLook) {
  const fires = kind === "transition" && !onlyLook && page.state.enabled.some(([each]) => each === name);
  return fires ? byHand("fire", { name }) : select(kind, name);
}
