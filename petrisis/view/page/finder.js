// Finding an element, a component or a gate by its name.

import { byId, make } from "./dom.js";

const MOST_FOUND = 30;

const input = byId("find");
const list = byId("found");

let elements = [];
let known = [];
let found = [];
let chosen = 0;

export function learn(model) {
  const all = (names, kind) => names.map((name) => [name, kind]);
  elements = [...model.names, ...model.transitions];
  known = [...elements, ...all(model.gates, "gate"), ...all(model.components, "component")];
}

export const kindOf = (name) => elements.findLast(([each]) => each === name)?.[1];

export const ownerOf = (name) => elements.find(([each]) => each === name)?.[2];

export function onChoice(reveal) {
  function choose([name, kind]) {
    input.value = "";
    input.blur();
    reveal(kind, name);
  }
  function show() {
    list.hidden = !input.value.trim();
    input.ariaExpanded = !list.hidden;
    const options = found.map((each, index) => {
      const option = { id: `found-${index}`, role: "option", "aria-selected": index === chosen };
      const pick = (event) => (event.preventDefault(), choose(each));
      return make("li", { ...option, onmousedown: pick }, each[0], make("span", { class: "quiet" }, each[1]));
    });
    list.replaceChildren(...(options.length ? options : [make("li", { class: "quiet" }, "No such name.")]));
    input.setAttribute("aria-activedescendant", `found-${chosen}`);
    options[chosen]?.scrollIntoView({ block: "nearest" });
  }
  input.oninput = () => {
    const words = input.value.toLowerCase().split(/\s+/);
    found = known.filter(([name]) => words.every((word) => name.toLowerCase().includes(word)));
    found = found.sort(([a], [b]) => a.length - b.length).slice(0, MOST_FOUND);
    chosen = 0;
    show();
  };
  input.onkeydown = (event) => {
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Enter" && !list.hidden && found.length) choose(found[chosen]);
    if (move && found.length) {
      event.preventDefault();
      chosen = (chosen + move + found.length) % found.length;
      show();
    }
  };
  input.onblur = () => ([list.hidden, input.ariaExpanded] = [true, false]);
}
