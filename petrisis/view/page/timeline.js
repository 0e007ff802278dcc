// The timeline, with a track for each expression that is watched.

import { byId, figure, fill, make } from "./dom.js";

const WIDTH = 1000;
const HEIGHT = 100;
const MARGIN = 10;

let end = 1;

const across = (time) => (Math.min(time ?? end, end) / end) * WIDTH;

function plot(time, ...paths) {
  const cursor = make("path", { class: "cursor", d: `M${across(time)} 0V${HEIGHT}` });
  return make("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none" }, ...paths, cursor);
}

function track([expression, value, points, isLine], time, unwatch) {
  const known = points.map(([, y]) => y).filter((y) => y !== null);
  const [low, high] = [Math.min(0, ...known), Math.max(0, ...known)];
  const up = (y) => HEIGHT - MARGIN - ((y - low) / (high - low || 1)) * (HEIGHT - 2 * MARGIN);
  // Where there is no value, the line has a gap.
  const pieces = points.map(([at, y], index) => {
    const [next, then] = points[index + 1] ?? [isLine ? at : null, y];
    return [across(at), across(next), y, isLine ? (then ?? y) : y];
  });
  const line = pieces.map(([from, to, y, last], index) => {
    const joined = index && pieces[index - 1][2] !== null;
    return y === null ? "" : `${joined ? "L" : "M"}${from} ${up(y)}L${to} ${up(last)}`;
  });
  const area = pieces.map(([from, to, y, last]) =>
    y !== null && (y || last) ? `M${from} ${up(0)}V${up(y)}L${to} ${up(last)}V${up(0)}Z` : "",
  );
  const close = { class: "plain", "aria-label": `Stop watching ${expression}`, onclick: () => unwatch(expression) };
  const name = make("span", { title: expression }, expression);
  const paths = [make("path", { class: "area", d: area.join("") }), make("path", { d: line.join("") })];
  return make(
    "div",
    { class: "track" },
    make("div", { class: "label" }, make("button", close, "×"), name, make("b", {}, figure(value, "–", 5))),
    make("div", { class: "plot", title: `From ${figure(low)} to ${figure(high)}` }, plot(time, ...paths)),
  );
}

function ticks(width) {
  const rough = end / Math.max(2, width / 110);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  return Array.from({ length: Math.ceil((0.95 * end) / step) }, (_, index) =>
    make("span", { class: "tick", style: `left: ${(100 * index * step) / end}%` }, figure(index * step)),
  );
}

export function show(state, unwatch) {
  const axis = byId("axis");
  end = 1.02 * state.end || 1; // so that the last change shows
  fill(byId("tracks"), ...state.tracks.map((each) => track(each, state.time, unwatch)));
  axis.replaceChildren(plot(state.time), ...(state.end ? ticks(axis.clientWidth) : []));
  axis.ariaValueMax = state.length;
  axis.ariaValueNow = state.position;
  axis.ariaValueText = `move ${state.position} of ${state.length}, at ${figure(state.time)}`;
}

/** Dragging asks for one date at a time, and skips those that pass meanwhile. */
export function onDrag(seek) {
  const footer = document.querySelector("footer");
  let wanted = null;
  let busy = false;
  async function follow(event) {
    const { left, width } = byId("axis").getBoundingClientRect();
    const share = (event.clientX - left) / width;
    wanted = share * end;
    while (!busy && wanted !== null) {
      const time = wanted;
      [wanted, busy] = [null, true];
      await seek(time);
      busy = false;
    }
  }
  footer.addEventListener("pointerdown", (event) => {
    if (!event.target.closest(".plot")) return;
    footer.setPointerCapture(event.pointerId);
    follow(event);
  });
  footer.addEventListener("pointermove", (event) => footer.hasPointerCapture(event.pointerId) && follow(event));
}
