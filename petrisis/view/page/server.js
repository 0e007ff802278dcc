// Requests to `petrisis/view/tab.py`, which has the stepper. No firing is worked out here.

const HANDOVER = 500; // milliseconds for which a page that is being reloaded may still hold its tab

let tab = null;
let queue = Promise.resolve();

/** How many requests have had no answer. After one, the page cannot know what the server did. */
export let unanswered = 0;

export async function ask(request, given = {}, signal = null) {
  let answer;
  try {
    const response = await fetch(`tabs/${tab}/${request}`, { method: "POST", body: JSON.stringify(given), signal });
    answer = await response.json();
  } catch {
    unanswered += 1;
    throw new Error("petrisis view does not answer. If it has ended, start it again, and use its new link.");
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

/** Resolves to whether no other page has this tab, as one that was duplicated would. */
function claim(name) {
  return new Promise((resolve) => {
    const hold = () => (resolve(true), new Promise(() => {}));
    navigator.locks.request(name, { signal: AbortSignal.timeout(HANDOVER) }, hold).catch(() => resolve(false));
  });
}

let claimed = null;

/** The server's tab outlives the page, and is taken up again after a reload or Back. */
export async function open() {
  const kept = sessionStorage.getItem("tab");
  claimed ??= kept && (await claim(kept)) ? kept : "new";
  tab = claimed;
  ({ tab } = await ask("open"));
  if (tab !== claimed) await claim(tab);
  sessionStorage.setItem("tab", tab);
  addEventListener("pagehide", () => navigator.sendBeacon(`tabs/${tab}/stop`, '{"playing": false}'));
}
