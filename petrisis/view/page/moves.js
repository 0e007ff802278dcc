// The list of firings. It may have 100,000 rows, so only those in sight are made.

import { byId, figure, fill, make } from "./dom.js";
import { ask } from "./server.js";

const ROW = 22; // pixels
const SPARE = 30; // rows that are fetched on each side of those in sight

const box = byId("moves");

let state = null;
let seek = null;

function inSight() {
  const first = Math.floor(box.scrollTop / ROW);
  return [first, Math.min(first + Math.ceil(box.clientHeight / ROW) + 1, state.length)];
}

const covers = ({ first, rows }, [from, to]) => first <= from && to <= first + rows.length;

function draw({ first, rows }) {
  const lines = rows.map(([kind, time, transition, effect], index) => {
    const position = first + index + 1;
    const look = position === state.position ? "present" : position > state.position ? "ahead" : "";
    const words = { end: "the horizon", fired: `${transition}, by hand`, step: transition }[kind];
    const last = Math.max(words.lastIndexOf("."), 0); // what is before the last word is cut first
    const name = [make("span", { class: "cut" }, words.slice(0, last)), make("span", {}, words.slice(last))];
    const row = { class: `row ${look}`, title: `${words}\n${effect ?? ""}`, onclick: () => seek(position) };
    return make("button", row, ...name, make("span", {}, figure(time)));
  });
  const style = `height: ${state.length * ROW}px; padding-top: ${first * ROW}px; --row: ${ROW}px`;
  fill(box, state.length ? make("div", { style }, ...lines) : make("p", { class: "more" }, "None yet."));
}

let drawn = null;

async function fetchRows() {
  const asked = state;
  const [from, to] = inSight();
  if (covers(drawn, [from, to])) return;
  const moves = await ask("moves", { first: from - SPARE, last: to + SPARE }).catch(() => null);
  if (moves && asked === state && covers(moves, inSight())) draw((drawn = moves));
}

/** After a move, the present one is brought into sight. */
export function show(now, onSeek) {
  const [hasMoved, scrolled] = [now.position !== state?.position, box.scrollTop];
  [state, seek] = [now, onSeek];
  draw((drawn = state.moves));
  const [top, bottom] = [(state.position - 2) * ROW, (state.position + 2) * ROW - box.clientHeight];
  box.scrollTop = hasMoved ? Math.max(Math.min(scrolled, top), bottom) : scrolled;
  fetchRows();
}

box.addEventListener("scroll", fetchRows);
