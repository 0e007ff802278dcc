// The keyboard, and the list of its keys.

import { byId, make } from "./dom.js";

const NAMES = { ArrowLeft: "←", ArrowRight: "→", " ": "Space", PageUp: "Page Up", PageDown: "Page Down" };

/** Each binding is its keys, what they do in words, and a function of the key's place among them. */
export function bind(bindings) {
  for (const [keys, words] of bindings) {
    const shown = keys.length > 3 ? `${keys[0]} to ${keys.at(-1)}` : keys.map((key) => NAMES[key] ?? key).join("  ");
    byId("key-list").append(make("dt", {}, shown), make("dd", {}, words));
  }
  addEventListener("keydown", (event) => {
    const { key, target } = event;
    if (event.metaKey || event.ctrlKey !== event.altKey || byId("keys").open) return; // AltGr is both
    const isInField = target.matches("input:not([type=checkbox]), select");
    if (key === "Escape") target.blur?.();
    if (isInField || (key === " " && target.matches("input, :is(button, summary):focus-visible"))) return;
    const binding = bindings.find(([keys]) => keys.includes(key));
    if (binding) {
      event.preventDefault();
      binding[2](binding[0].indexOf(key));
    }
  });
  // A button that was clicked would otherwise take the next Space for itself.
  addEventListener("click", (event) => event.detail && event.target.closest?.("button")?.blur());
}
