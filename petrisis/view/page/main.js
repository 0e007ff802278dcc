// The page keeps up with the file and with the server, or says that it has not.

import * as controls from "./controls.js";
import { byId, make, parentOf } from "./dom.js";
import * as drawing from "./drawing.js";
import * as finder from "./finder.js";
import * as messages from "./messages.js";
import { draw, reveal } from "./navigation.js";
import { describe, page, pause, sleep } from "./page.js";
import * as panels from "./panels.js";
import { ask, inTurn, open, unanswered } from "./server.js";
import * as simulation from "./simulation.js";

const POLL = 300; // milliseconds
const PATIENCE = 5000;

// What the page was last brought up to date with, and what has kept it from that since.
let loaded = {};
let loading = null;
let trouble = "";

function showModel(model) {
  document.title = `${model.name} – petrisis`;
  byId("name").textContent = model.name;
  byId("file").textContent = model.file;
  byId("overrides").replaceChildren(...model.overrides.map((each) => make("code", {}, each)));
  byId("views").hidden = !model.hasDiagram;
  finder.learn(model);
}

async function load() {
  const [earlier, before] = [loaded, unanswered];
  const model = (page.model = await ask("model"));
  messages.showError(model);
  if (model.sound !== earlier.sound || before !== earlier.unanswered) {
    showModel(model);
    const { selected } = page;
    Object.assign(page, { selected: null, doubted: new Set() });
    await draw();
    if (selected) await describe(selected.kind, selected.name).catch(() => {});
    check(model);
  }
  if (!earlier.sound) {
    byId("rare").checked = model.isRare;
    controls.connect();
    simulation.restore();
  }
  if (model.sound !== earlier.sound && (earlier.sound || model.lost.length)) {
    messages.say([`${model.file} has changed.`, ...model.lost].join("\n"), { refused: model.lost.length > 0 });
  }
  loaded = { revision: model.revision, sound: model.sound, unanswered: before };
}

async function check(model) {
  const { findings } = await ask("findings").catch((error) => ({ findings: [["", error.message]] }));
  if (page.model.sound !== model.sound) return;
  page.doubted = new Set();
  for (let [name] of findings) for (; name; name = parentOf(name)) page.doubted.add(name);
  panels.showFindings(findings, (name) => reveal(finder.kindOf(name), name));
  drawing.mark(page);
}

async function poll() {
  const status = await ask("status", {}, AbortSignal.timeout(PATIENCE));
  if (status.revision !== loaded.revision || unanswered !== loaded.unanswered) {
    loading ??= inTurn(load)
      .then(() => "", (error) => error.message)
      .then((why) => ([trouble, loading] = [why, null]));
  }
  if (trouble) throw new Error(trouble);
  messages.showStatus(status, page.model);
  simulation.showStatus(status);
}

panels.showPanel("state");
for (let isOpen = false; ; await sleep(POLL)) {
  try {
    if (!isOpen) await open();
    isOpen = true;
    await poll();
  } catch (error) {
    pause();
    messages.showStale(error.message);
  }
}
