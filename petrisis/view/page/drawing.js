// The picture of a net or a diagram: its marks, its size, and clicks on it.

import { byId, figure, make, parentOf } from "./dom.js";

const box = byId("drawing");

// In a picture that has just been opened, the smallest text is between so many pixels high.
const READABLE = 10.5;
const LARGEST = 16;

let shapes = [];
let smallestText = 1;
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
  const sizes = [...box.querySelectorAll("text")].map((text) => parseFloat(text.getAttribute("font-size")));
  smallestText = sizes.reduce((a, b) => Math.min(a, b), LARGEST);
  fit(READABLE / smallestText);
  box.scrollTo(0, 0);
  if (shapes[0]?.kind === "equipment") shapes[0].group.scrollIntoView({ block: "nearest", inline: "center" }); // a tree's top
}

export function showFailure(text) {
  shapes = [];
  box.replaceChildren(make("p", { class: "refusal" }, text));
}

export function mark({ state, values, selected, doubted }) {
  const { marks, fired } = state;
  const enabled = new Set(state.enabled.map(([name]) => name));
  const components = new Map();
  for (const name of marks.down) {
    for (let outer = parentOf(name); outer; outer = parentOf(outer)) components.set(outer, "degraded");
  }
  for (const name of marks.down) components.set(name, "down");
  for (const frame of box.querySelectorAll("[data-component]")) {
    frame.classList.toggle("down", components.get(frame.dataset.component) === "down");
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
      toggle("changed", state.changed.includes(name));
      group.ariaLabel = `place ${name}, ${count} tokens`;
    } else if (kind === "transition") {
      toggle("enabled", enabled.has(name));
      toggle("fired", name === fired);
      group.ariaLabel = `transition ${name}, ${enabled.has(name) ? "" : "not "}enabled`;
    } else {
      const own = kind === "component" ? components.get(name) : marks.shapes[id];
      for (const word of ["down", "idle", "degraded"]) toggle(word, word === own);
      toggle("fired", name && fired?.startsWith(`${name}.`));
      group.ariaLabel = `${kind} ${name}${own ? `, ${own}` : ""}`;
      if (id in marks.levels) showLevel(group, marks.levels[id]);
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
  [scale, fitted] = [Math.max(least, Math.min(wide, high, LARGEST / smallestText), 0.02), least];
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
