// Requests to `petrisis/view/tab.py`, which has the stepper. No firing is worked out here.

let tab = "new";
let queue = Promise.resolve();

export async function ask(request, given = {}) {
  let answer;
  try {
    const response = await fetch(`tabs/${tab}/${request}`, { method: "POST", body: JSON.stringify(given) });
    answer = await response.json();
  } catch {
    throw new Error("petrisis view has ended. Start it again, and use its new link.");
  }
  if (answer.failure) throw new Error(answer.failure);
  return answer;
}

/** After all the work that was queued before it, so that quick keys keep their order. */
export function inTurn(work) {
  const done = queue.then(work);
  queue = done.catch(() => {});
  return done;
}

export async function open() {
  ({ tab } = await ask("open"));
  addEventListener("pagehide", (event) => {
    if (!event.persisted) navigator.sendBeacon(`tabs/${tab}/close`, "{}");
  });
}
