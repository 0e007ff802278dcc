// The buttons, the fields and the keys, and what each of them does.

import { ignoreStrayClicks } from "./clicks.js";
import { byId } from "./dom.js";
import * as drawing from "./drawing.js";
import * as finder from "./finder.js";
import { bind } from "./keys.js";
import { say } from "./messages.js";
import { go, reveal, up } from "./navigation.js";
import { byHand, move, page, pause, play, queued, showHistory } from "./page.js";
import { enabledInOrder, showPanel } from "./panels.js";
import { ask } from "./server.js";
import * as simulation from "./simulation.js";
import * as timeline from "./timeline.js";

const ZOOM = 4; // of the timeline, for each press

function simulate() {
  showPanel("measures");
  showHistory(); // a seed that was only typed does not count
  simulation.start();
}

function stop(which = {}) {
  if (which.playing !== false) pause();
  ask("stop", which).catch(() => {});
}

/** It waits for a run that is under way, which is part of what was played. */
function copy() {
  showPanel("test");
  pause();
  say("");
  queued(async () => {
    try {
      await navigator.clipboard.writeText(page.state.code);
      say("The code is copied.");
    } catch {
      getSelection().selectAllChildren(byId("code"));
      say("The browser does not let the page copy. The code is selected for you.");
    }
  });
}

const until = () => byId("until").value;
const reach = () => (byId("until").blur(), byHand("reach", { condition: until() }));

const clicks = {
  start: () => byHand("seek", { position: 0 }),
  back: () => byHand("seek", { by: -1 }),
  step: () => byHand("step"),
  undo: () => byHand("undo"),
  redo: () => byHand("undo", { again: true }),
  play,
  reach,
  copy,
  "stop-simulation": () => stop({ playing: false }),
  smaller: () => drawing.zoom(0.8),
  larger: () => drawing.zoom(1.25),
  fit: () => drawing.fit(),
  coarser: () => move("zoom", { factor: 1 / ZOOM }),
  finer: () => move("zoom", { factor: ZOOM }),
  whole: () => move("zoom", { factor: 1e-12 }),
  help: () => byId("keys").showModal(),
  "show-diagram": () => go(page.place.component, true),
  "show-net": () => go(page.place.component),
};

const forms = {
  goal: () => (byId("until").blur(), byHand("run", { until: until() })),
  which: () => byHand("restart", { seed: byId("seed").value, history: byId("history").value }),
  watching: async () => {
    byId("watch").blur();
    if (await move("watch", { expression: byId("watch").value })) byId("watch").value = "";
  },
  simulation: simulate,
};

const oneOf = (...ids) => (k) => clicks[ids[k]]();
const type = (id) => () => (byId(id).focus(), byId(id).select());
const tenth = () => Math.ceil(page.state.length / 10) || 1;

const keys = [
  [["ArrowLeft", "ArrowRight"], "Step back, and forward", oneOf("back", "step")],
  [[" "], "Play or pause", play],
  [["[", "]"], "Slower, and faster", (k) => {
    const pace = byId("pace");
    pace.selectedIndex = Math.min(Math.max(pace.selectedIndex + 2 * k - 1, 0), pace.length - 1);
  }],
  [[..."123456789"], "Fire that one of the enabled transitions", (k) => {
    const [name] = enabledInOrder(page)[k] ?? [];
    if (name) byHand("fire", { name });
  }],
  [["z", "y"], "Bring back the moves that were replaced, and replace them again", oneOf("undo", "redo")],
  [["Home", "End"], "The start, and the end of the timeline", (k) => byHand("seek", k ? { time: 1e300 } : {})],
  [["PageUp", "PageDown"], "A tenth of it back, and forward", (k) => byHand("seek", { by: (2 * k - 1) * tenth() })],
  [["p", "n"], "The previous, and the next change of what is watched", (k) => byHand("change", { forward: k > 0 })],
  [["o", "i", "a"], "Zoom the timeline out, in, and to all of it", oneOf("coarser", "finer", "whole")],
  [["r"], "Type a date or a condition. Enter runs until then, and Shift+Enter finds a history", type("until")],
  [["w"], "Watch a name or an expression", type("watch")],
  [["/"], "Find by name", type("find")],
  [["u"], "Up, out of this component or gate", up],
  [["d"], "The diagram or the net", () => go(page.place.component, !page.place.diagram)],
  [["-", "+", "0"], "The drawing smaller, larger, and all of it", oneOf("smaller", "larger", "fit")],
  [["s"], "Simulate", simulate],
  [["c"], "Copy what was played as code", copy],
  [["v"], "Back to the state", () => showPanel("state")],
  [["Escape"], "Leave a field, or else stop", () => (stop(), say(""))],
  [["?"], "These keys", clicks.help],
];

// These work before the model is there, which a page that is loaded during a run waits for.
byId("stop").onclick = () => stop({ simulating: false });
for (const tab of byId("tabs").children) tab.onclick = () => showPanel(tab.getAttribute("aria-controls"));

export function connect() {
  for (const [id, action] of Object.entries(clicks)) byId(id).onclick = action;
  for (const [id, action] of Object.entries(forms)) byId(id).onsubmit = (event) => (event.preventDefault(), action());
  byId("until").addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.shiftKey) event.preventDefault(), reach();
  });
  finder.onChoice(reveal);
  timeline.onPointer((given) => byHand("seek", given), (given) => move("zoom", given));
  ignoreStrayClicks("#drawing, #enabled, #selected");
  bind(keys);
}
