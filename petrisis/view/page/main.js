// What the page shows, and what each of its controls does.

import { byId, figure, fill, make, parentOf } from "./dom.js";
import * as drawing from "./drawing.js";
import * as finder from "./finder.js";
import { bind } from "./keys.js";
import * as panels from "./panels.js";
import { ask, inTurn, open } from "./server.js";
import * as simulation from "./simulation.js";
import * as timeline from "./timeline.js";

const POLL = 300; // milliseconds
const REMARK = 5000;
const CRUMBS = 6; // steps of the path that are shown
const FRAMES = 20; // a second, at most, while playing

const page = {
  model: null,
  state: null,
  values: new Map(),
  before: new Map(), // the values before the last move
  component: null, // null for the top
  diagram: false,
  gates: [], // those down to the one at the top of the diagram; none for all of it
  selected: null,
  doubted: new Set(),
  checked: null, // the model whose findings are awaited
  player: null,
};

const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

let fading;

/** A refusal stays until the next move. */
function say(text, { refused = false, working = false } = {}) {
  clearTimeout(fading);
  if (text && !refused) fading = setTimeout(() => say(""), REMARK);
  byId("said").hidden = !text;
  byId("said").classList.toggle("refused", refused);
  byId("stop").hidden = !working;
  byId("remark").textContent = text;
}

/** Whatever changes the game or the picture goes through here, one at a time. */
function queued(work) {
  return inTurn(work).catch((error) => {
    pause();
    say(error.message, { refused: true });
  });
}

function render() {
  const { state } = page;
  byId("time").textContent = figure(state.time, "∞", 9);
  drawing.mark(page);
  panels.show(page, act);
  timeline.show(state, (expression) => move("unwatch", { expression }));
}

function showHistory() {
  for (const key of ["seed", "history"]) byId(key).value = page.state[key];
}

function take(state) {
  const earlier = page.state;
  if (state.position !== earlier?.position || state.time !== earlier.time) page.before = page.values;
  page.values = new Map(page.model.names.map(([name], index) => [name, state.values[index]]));
  page.state = state;
  if (state.seed !== earlier?.seed || state.history !== earlier.history) showHistory();
  render();
}

/** Resolves to whether it was made. */
function move(request, given = {}) {
  return queued(async () => {
    const state = await ask(request, given);
    take(state);
    say(state.refusal ?? state.remark, { refused: Boolean(state.refusal) });
    if (state.refusal || state.over) pause();
    return !state.refusal;
  });
}

function pause() {
  page.player = null;
  byId("play").textContent = "Play";
}

async function play() {
  if (page.player) return pause();
  const player = (page.player = {});
  byId("play").textContent = "Pause";
  while (page.player === player) {
    const pace = Number(byId("pace").value);
    const count = Math.ceil(pace / FRAMES);
    await Promise.all([move("step", { count }), sleep((1000 * count) / pace)]);
  }
}

function byHand(request, given) {
  pause();
  return move(request, given);
}

function showPath() {
  const { component, diagram, gates, model } = page;
  const crumb = (words, onclick) => make("button", { class: "plain", onclick }, words);
  const parts = component?.split(".") ?? [];
  const inner = diagram
    ? gates.map((gate) => crumb(gate, () => openGate(gate)))
    : parts.map((part, index) => crumb(part, () => go(parts.slice(0, index + 1).join("."))));
  if (inner.length > CRUMBS) inner.splice(0, inner.length - CRUMBS, " … ");
  const top = crumb(model.name, () => (diagram && gates.length ? openGate(null) : go(null)));
  fill(byId("path"), top, ...inner.flatMap((each) => ["›", each]));
}

async function draw() {
  const { component, diagram } = page;
  byId("show-diagram").ariaPressed = diagram;
  byId("show-net").ariaPressed = !diagram;
  const focused = byId("drawing").contains(document.activeElement);
  try {
    const picture = await ask("picture", { component, diagram, gate: page.gates.at(-1) });
    if (diagram) page.gates = picture.gates;
    drawing.show(picture, activate);
  } catch (error) {
    drawing.showFailure(error.message);
  }
  showPath();
  if (focused) byId("drawing").querySelector(".element")?.focus({ preventScroll: true });
  take(await ask("look"));
}

function go(component, diagram = false) {
  return queued(() => {
    Object.assign(page, { component: component || null, diagram: diagram && page.model.hasDiagram });
    return draw();
  });
}

function openGate(gate) {
  return queued(() => {
    Object.assign(page, { component: null, diagram: true, gates: gate ? [gate] : [] });
    return draw();
  });
}

function up() {
  if (page.diagram) openGate(page.gates.at(-2));
  else go(parentOf(page.component ?? ""), !page.component);
}

async function describe(kind, name) {
  page.selected = { kind, name, ...(await ask("element", { name, transition: kind === "transition" })) };
  take(await ask("look"));
}

function select(kind, name) {
  return queued(async () => {
    await describe(kind, name);
    say("");
    showPanel("state");
    byId("state").scrollTo(0, 0);
  });
}

function deselect() {
  page.selected = null;
  render();
}

function activate({ kind, name }, onlyLook) {
  if (kind === "gate") openGate(name);
  else if (kind === "component" || kind === "equipment") go(name);
  else if (kind === "transition" && !onlyLook && page.state.enabled.some(([each]) => each === name)) {
    byHand("fire", { name });
  } else select(kind, name);
}

async function reveal(kind, name) {
  if (kind === "gate" || kind === "component") return activate({ kind, name });
  if (!kind) return;
  const drawn = kind === "place" || kind === "transition";
  if (drawn && !drawing.find(kind, name)) await go(finder.ownerOf(name));
  await select(kind, name);
  drawing.find(kind, name)?.scrollIntoView({ block: "center", inline: "center" });
  drawing.find(kind, name)?.focus({ preventScroll: true });
}

const watch = (expression) => move("watch", { expression });

const act = { activate, select, deselect, watch, move: byHand };

function showPanel(id) {
  for (const tab of byId("tabs").children) {
    const own = tab.getAttribute("aria-controls");
    tab.ariaSelected = own === id;
    byId(own).hidden = own !== id;
  }
}

function simulate() {
  showPanel("measures");
  showHistory(); // a seed that was only typed does not count
  simulation.start();
}

function stop(which = {}) {
  if (which.playing !== false) pause();
  ask("stop", which).catch(() => {});
}

async function copy() {
  showPanel("test");
  try {
    await navigator.clipboard.writeText(page.state.code);
    say("The code is copied.");
  } catch {
    getSelection().selectAllChildren(byId("code"));
    say("The browser does not let the page copy. The code is selected for you.");
  }
}

async function load() {
  const first = !page.model;
  const model = (page.model = await ask("model"));
  panels.showError(model);
  if (!first && !model.changed) return;
  document.title = `${model.name} – petrisis`;
  byId("name").textContent = model.name;
  byId("file").textContent = model.file;
  byId("views").hidden = !model.hasDiagram;
  finder.learn(model);
  simulation.outdate();
  if (first) byId("rare").checked = model.isRare;
  if (first || !model.hasDiagram) page.diagram = model.hasDiagram;
  if (!model.components.includes(page.component)) page.component = null;
  if (!model.gates.includes(page.gates.at(-1))) page.gates = [];
  const { selected } = page;
  Object.assign(page, { selected: null, doubted: new Set(), values: new Map(), before: new Map() });
  await draw();
  if (selected) await describe(selected.kind, selected.name).catch(() => {});
  if (!first) say([`${model.file} has changed.`, ...model.lost].join("\n"), { refused: model.lost.length > 0 });
  check(model);
}

async function check(model) {
  page.checked = model;
  const { findings } = await ask("findings").catch((error) => ({ findings: [["", error.message]] }));
  if (page.checked !== model) return;
  page.doubted = new Set();
  for (let [name] of findings) for (; name; name = parentOf(name)) page.doubted.add(name);
  panels.showFindings(findings, (name) => reveal(finder.kindOf(name), name));
  drawing.mark(page);
}

async function poll() {
  for (let seen = page.model.revision, wasBusy = false; ; await sleep(POLL)) {
    const status = await ask("status");
    const [doing, share] = status.playing;
    // What is over by the next look is not worth a word.
    if (doing && wasBusy) say(share ? `${doing}, ${Math.floor(100 * share)}%` : `${doing}…`, { working: true });
    else if (!byId("stop").hidden) say("");
    wasBusy = doing && !page.player;
    simulation.showProgress(status.simulating);
    if (status.revision !== seen) queued(load);
    seen = status.revision;
  }
}

function connectControls() {
  const until = () => byId("until").value;
  const reach = () => (byId("until").blur(), byHand("reach", { condition: until() }));
  const switchView = () => go(page.component, !page.diagram);
  const clicks = {
    start: () => byHand("seek", { position: 0 }),
    back: () => byHand("seek", { by: -1 }),
    step: () => byHand("step"),
    play,
    reach,
    copy,
    stop: () => stop({ simulating: false }),
    "stop-simulation": () => stop({ playing: false }),
    smaller: () => drawing.zoom(0.8),
    larger: () => drawing.zoom(1.25),
    fit: () => drawing.fit(),
    help: () => byId("keys").showModal(),
    "show-diagram": () => go(page.component, true),
    "show-net": () => go(page.component),
  };
  const forms = {
    goal: () => (byId("until").blur(), byHand("run", { until: until() })),
    which: () => byHand("restart", { seed: byId("seed").value, history: byId("history").value }),
    watching: async () => {
      byId("watch").blur();
      if (await watch(byId("watch").value)) byId("watch").value = "";
    },
    simulation: simulate,
  };
  for (const [id, action] of Object.entries(clicks)) byId(id).onclick = action;
  for (const [id, action] of Object.entries(forms)) byId(id).onsubmit = (event) => (event.preventDefault(), action());
  for (const tab of byId("tabs").children) tab.onclick = () => showPanel(tab.getAttribute("aria-controls"));
  byId("until").addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.shiftKey) event.preventDefault(), reach();
  });
  finder.onChoice(reveal);
  timeline.onDrag((time) => byHand("seek", { time }));

  const pace = byId("pace");
  const type = (id) => () => (byId(id).focus(), byId(id).select());
  const tenth = () => Math.ceil(page.state.length / 10) || 1;
  bind([
    [["ArrowLeft", "ArrowRight"], "Step back, and forward", (k) => (k ? clicks.step : clicks.back)()],
    [[" "], "Play or pause", play],
    [["[", "]"], "Slower, and faster", (k) => {
      pace.selectedIndex = Math.min(Math.max(pace.selectedIndex + 2 * k - 1, 0), pace.length - 1);
    }],
    [[..."123456789"], "Fire that one of the enabled transitions", (k) => {
      const [name] = panels.enabledInOrder(page)[k] ?? [];
      if (name) byHand("fire", { name });
    }],
    [["Home", "End"], "The start, and the end of the timeline", (k) => byHand("seek", { position: k * 1e9 })],
    [["PageUp", "PageDown"], "A tenth of it back, and forward", (k) => byHand("seek", { by: (2 * k - 1) * tenth() })],
    [["r"], "Type a date or a condition. Enter runs until then, and Shift+Enter finds a history", type("until")],
    [["w"], "Watch a name or an expression", type("watch")],
    [["/"], "Find by name", type("find")],
    [["u"], "Up, out of this component or gate", up],
    [["d"], "The diagram or the net", switchView],
    [["-", "+", "0"], "Smaller, larger, and all of it", (k) => [clicks.smaller, clicks.larger, clicks.fit][k]()],
    [["s"], "Simulate", simulate],
    [["c"], "Copy what was played as code", copy],
    [["v"], "Back to the state", () => showPanel("state")],
    [["Escape"], "Stop, and leave a field", () => (stop(), say(""))],
    [["?"], "These keys", clicks.help],
  ]);
}

try {
  showPanel("state");
  await open();
  await inTurn(load);
  connectControls();
  await poll();
} catch (error) {
  pause();
  say(error.message, { refused: true });
}
