// The timeline, with a track for each expression that is watched.

import { byId, figure, fill, make } from "./dom.js";

const WIDTH = 1000;
const HEIGHT = 100;
const MARGIN = 10;
const WHEEL = 250; // pixels of a wheel's turn that zoom by a factor of e

let [start, end] = [0, 1];

const across = (time) => ((time - start) / (end - start)) * WIDTH;
const upright = (kind, time) => make("path", { class: kind, d: `M${across(time)} 0V${HEIGHT}` });

function plot(state, horizon, ...paths) {
  const lines = [horizon !== null && upright("horizon", horizon), upright("cursor", state.time)];
  return make("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, preserveAspectRatio: "none" }, ...paths, ...lines);
}

/** Each is from and to a date within the window, with its first and its last value. */
function piecesOf(points, isLine, played) {
  const pieces = points.map(([from, y], index) => {
    const [to, next] = points[index + 1] ?? [played, y];
    const at = (time) => (isLine && y !== null && next !== null && to > from ? y + ((next - y) * (time - from)) / (to - from) : y);
    const [a, b] = [Math.max(from, start), Math.min(to, end)];
    return [a, b, at(a), at(b)];
  });
  return pieces.filter(([from, to]) => from <= to);
}

function track([expression, value, points, isLine], state, horizon, move) {
  const pieces = piecesOf(points, isLine, state.end);
  const known = pieces.flatMap(([, , first, last]) => (first === null ? [] : [first, last]));
  const [low, high] = [Math.min(0, ...known), Math.max(0, ...known)];
  const up = (y) => HEIGHT - MARGIN - ((y - low) / (high - low || 1)) * (HEIGHT - 2 * MARGIN);
  // Where there is no value, the line has a gap.
  const line = pieces.map(([from, to, y, last], index) => {
    const joined = index && pieces[index - 1][2] !== null;
    return y === null ? "" : `${joined ? "L" : "M"}${across(from)} ${up(y)}L${across(to)} ${up(last)}`;
  });
  const area = pieces.map(([from, to, y, last]) =>
    y || last ? `M${across(from)} ${up(0)}V${up(y)}L${across(to)} ${up(last)}V${up(0)}Z` : "",
  );
  const paths = [make("path", { class: "area", d: area.join("") }), make("path", { class: "line", d: line.join("") })];
  const button = (sign, words, request, given, look = "") => {
    const label = `${words} ${expression}`;
    return make("button", { class: look, title: label, "aria-label": label, onclick: () => move(request, { expression, ...given }) }, sign);
  };
  const name = make("span", { title: expression }, expression);
  return make(
    "div",
    { class: "track" },
    make("div", { class: "label" }, button("×", "Stop watching", "unwatch", {}, "plain"), name, make("b", {}, figure(value, "–", 5))),
    make("div", { class: "plot", title: `From ${figure(low)} to ${figure(high)}` }, plot(state, horizon, ...paths)),
    make(
      "div",
      { class: "group" },
      button("‹", "Previous change of", "change", { forward: false }),
      button("›", "Next change of", "change", { forward: true }),
    ),
  );
}

function ticks(width) {
  const rough = (end - start) / Math.max(2, width / 110);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(start / step);
  return Array.from({ length: Math.ceil((start + 0.95 * (end - start)) / step) - first }, (_, index) => {
    const date = (first + index) * step;
    return make("span", { class: "tick", style: `left: ${(100 * across(date)) / WIDTH}%` }, figure(date, "", 11));
  });
}

export function show({ state, model }, move) {
  const axis = byId("axis");
  [start, end] = state.window;
  const horizon = state.end ? model.horizon : null;
  fill(byId("tracks"), ...state.tracks.map((each) => track(each, state, horizon, move)));
  axis.replaceChildren(plot(state, horizon), ...(state.end ? ticks(axis.clientWidth) : []));
  axis.ariaValueMax = state.length;
  axis.ariaValueNow = state.position;
  axis.ariaValueText = `move ${state.position} of ${state.length}, at ${figure(state.time)}`;
}

function dateAt(event) {
  const { left, width } = byId("axis").getBoundingClientRect();
  return start + Math.min(Math.max((event.clientX - left) / width, 0), 0.9999) * (end - start);
}

/** It sends one request at a time. What is wanted meanwhile is merged into the next. */
function merging(send, merge) {
  let [wanted, busy] = [null, false];
  return async (given) => {
    wanted = wanted ? merge(wanted, given) : given;
    while (!busy && wanted) {
      const next = wanted;
      [wanted, busy] = [null, true];
      await send(next);
      busy = false;
    }
  };
}

/** Dragging goes to a date. The wheel zooms about one, and moves sideways with Shift. */
export function onPointer(seek, zoom) {
  const footer = document.querySelector("footer");
  const drag = merging(seek, (_, later) => later);
  const turn = merging(zoom, (a, b) => ({ about: b.about, factor: a.factor * b.factor, shift: a.shift + b.shift }));
  footer.addEventListener("pointerdown", (event) => {
    if (!event.target.closest(".plot")) return;
    footer.setPointerCapture(event.pointerId);
    drag({ time: dateAt(event) });
  });
  footer.addEventListener("pointermove", (event) => footer.hasPointerCapture(event.pointerId) && drag({ time: dateAt(event) }));
  footer.addEventListener("wheel", (event) => {
    if (!event.target.closest(".plot")) return;
    event.preventDefault();
    const [along, inwards] = event.shiftKey ? [event.deltaX + event.deltaY, 0] : [event.deltaX, -event.deltaY];
    turn({ about: dateAt(event), factor: Math.exp(inwards / WHEEL), shift: along / WIDTH });
  });
}
