// Building the page. Children that are strings become text, so a name is never read as markup.

export const byId = (id) => document.getElementById(id);

export function make(tag, attributes = {}, ...children) {
  const drawn = ["svg", "path", "rect"].includes(tag);
  const element = drawn
    ? document.createElementNS("http://www.w3.org/2000/svg", tag)
    : document.createElement(tag);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else element.setAttribute(key, value);
  }
  element.append(...children.filter((child) => child));
  return element;
}

/** Replace the children, and keep the keyboard's focus at the same place among them. */
export function fill(parent, ...children) {
  const focused = [...parent.querySelectorAll("button")].indexOf(document.activeElement);
  parent.replaceChildren(...children.filter((child) => child));
  if (focused >= 0) [...parent.querySelectorAll("button")].slice(0, focused + 1).at(-1)?.focus();
}

/** The server sends null for an infinite date or for no value, and an infinite value as text. */
export function figure(number, otherwise = "–", digits = 7) {
  if (number === null) return otherwise;
  if (typeof number === "string" || Number.isSafeInteger(number)) return String(number);
  const rounded = Number(number.toPrecision(digits));
  return Math.abs(rounded) < 1e-3 ? rounded.toExponential() : String(rounded);
}

export function excerpt(source) {
  if (!source) return null;
  const lines = source.lines.map((text, index) => {
    const line = source.first + index;
    return make("div", { class: line === source.line ? "excerpt here" : "excerpt", "data-line": line }, text);
  });
  const place = make("p", { class: "quiet place" }, `${source.file}:${source.line}`);
  return make("div", {}, place, make("pre", {}, ...lines));
}

/** The component that a name is in, or "". */
export const parentOf = (name) => name.slice(0, Math.max(name.lastIndexOf("."), 0));
