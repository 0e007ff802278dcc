// The picture of a net or a diagram: its marks, its size, and clicks on it.

import { byId, figure, make, parentOf } from "./dom.js";

const box = byId("drawing");

// A picture that has just been opened is no smaller than can be read, and no larger than this.
const READABLE = 0.85;
const LARGEST = 1.6;

let shapes = [];
let scale = 1;
let fitted = null;

export function show(picture, activate) {
  const parsed = new DOMParser().parseFromString(picture.svg, "image/svg+xml");
  box.replaceChildren(document.adoptNode(parsed.documentElement));
  shapes = Object.entries(picture.elements).map(([id, [kind, name]]) => {
    const group = box.firstChild.getElementById(id);
    return { id, kind, name, group, bounds: group.getBBox(), tokens: group.querySelector(".tokens") };
  });
  for (const shape of shapes) {
    const { group, bounds, kind, name } = shape;
    const place = { x: bounds.x - 2.5, y: bounds.y - 2.5, width: bounds.width + 5, height: bounds.height + 5 };
    group.prepend(make("rect", { class: "frame", rx: 4, ...place }));
    group.setAttribute("class", `element ${kind}`);
    Object.assign(group, { role: "button", ariaLabel: `${kind} ${name}`, tabIndex: 0 });
    group.dataset.name = name;
    group.onclick = (event) => activate(shape, event.shiftKey);
    group.addEventListener("keydown", (event) => event.key === "Enter" && activate(shape, event.shiftKey));
  }
  fit(READABLE);
  box.scrollTo(0, 0);
}

export function showFailure(text) {
  shapes = [];
  box.replaceChildren(make("p", { class: "refusal" }, text));
}

export function mark({ state, values, before, selected, doubted }) {
  const enabled = new Set(state.enabled.map(([name]) => name));
  const fired = state.moves[state.position - 1 - state.firstMove]?.[2];
  const down = new Set(state.down);
  const affected = new Set();
  for (const [name, value] of values) {
    if (value && name.endsWith(".down")) {
      for (let outer = parentOf(parentOf(name)); outer; outer = parentOf(outer)) affected.add(outer);
    }
  }
  const hasFailed = (component) => Boolean(values.get(`${component}.down`) ?? values.get(`${component}.failed`));
  for (const frame of box.querySelectorAll("[data-component]")) {
    frame.classList.toggle("down", hasFailed(frame.dataset.component));
  }
  for (const { id, kind, name, group, tokens } of shapes) {
    const toggle = (word, on) => group.classList.toggle(word, Boolean(on));
    toggle("selected", selected?.name === name && selected.kind === kind);
    toggle("doubted", doubted.has(name));
    if (kind === "place") {
      const count = values.get(name);
      const text = count > 3 ? figure(count) : "●".repeat(count);
      if (tokens.textContent !== text) tokens.textContent = text;
      toggle("marked", count);
      toggle("changed", before.has(name) && before.get(name) !== count);
      group.ariaLabel = `place ${name}, ${count} tokens`;
    } else if (kind === "transition") {
      toggle("enabled", enabled.has(name));
      toggle("fired", name === fired);
      group.ariaLabel = `transition ${name}, ${enabled.has(name) ? "" : "not "}enabled`;
    } else {
      const isDown = kind === "component" ? hasFailed(name) : down.has(id);
      toggle("down", isDown);
      toggle("affected", kind === "component" && !isDown && affected.has(name));
      toggle("fired", name && fired?.startsWith(`${name}.`));
      group.ariaLabel = `${kind} ${name}${isDown ? ", down" : ""}`;
      if (id in state.levels) showLevel(group, state.levels[id]);
    }
  }
}

function showLevel(group, share) {
  const { x, y, width, height } = group.querySelector(".gauge").getBBox();
  group.querySelector(".level").setAttribute("d", `M${x} ${y}h${width * share}v${height}H${x}z`);
  // Only a tank at its bound reads as empty or full.
  const percent = Math.min(Math.max(Math.round(100 * share), 1), 99);
  const text = share <= 0 ? "empty" : share >= 1 ? "full" : `${percent}% full`;
  group.querySelector("text:last-of-type").textContent = text;
  group.ariaLabel += `, ${text}`;
}

export const find = (kind, name) => shapes.find((shape) => shape.kind === kind && shape.name === name)?.group;

function resize() {
  const picture = box.querySelector("svg");
  picture?.setAttribute("width", picture.viewBox.baseVal.width * scale);
  picture?.setAttribute("height", picture.viewBox.baseVal.height * scale);
}

export function fit(least = 0) {
  const size = box.querySelector("svg")?.viewBox.baseVal;
  if (!size) return;
  const [wide, high] = [(box.offsetWidth - 34) / size.width, (box.offsetHeight - 34) / size.height];
  // It is made a little smaller still, if it then scrolls one way only.
  const smallest = wide > 0.8 * least ? Math.min(least, wide) : least;
  [scale, fitted] = [Math.max(smallest, Math.min(wide, high, LARGEST), 0.02), least];
  resize();
}

export function zoom(factor) {
  const middle = (start, seen, all) => (start + seen / 2) / all;
  const x = middle(box.scrollLeft, box.clientWidth, box.scrollWidth);
  const y = middle(box.scrollTop, box.clientHeight, box.scrollHeight);
  [scale, fitted] = [Math.min(Math.max(scale * factor, 0.02), 6), null];
  resize();
  box.scrollTo(x * box.scrollWidth - box.clientWidth / 2, y * box.scrollHeight - box.clientHeight / 2);
}

new ResizeObserver(() => fitted === null || fit(fitted)).observe(box, { box: "border-box" });

box.addEventListener("wheel", (event) => {
  if (event.ctrlKey) {
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.1 : 1 / 1.1);
  }
});

box.addEventListener("pointermove", (event) => {
  if (event.pointerType === "mouse" && event.buttons === 1) box.scrollBy(-event.movementX, -event.movementY);
});
