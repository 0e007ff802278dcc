// Clicks that were not meant as such.

const DRAG = 4; // pixels

/** Within these elements, the end of a drag and the second click of a pair do nothing. */
export function ignoreStrayClicks(selector) {
  let [down, dragged] = [null, false];
  addEventListener("pointerdown", (event) => ([down, dragged] = [event, false]), true);
  addEventListener("pointermove", (event) => {
    if (down && event.buttons) dragged ||= Math.hypot(event.x - down.x, event.y - down.y) > DRAG;
  });
  addEventListener("click", (event) => {
    const isStray = event.detail > 1 || (event.detail && dragged);
    if (isStray && event.target.closest(selector)) event.stopPropagation();
  }, true);
}
