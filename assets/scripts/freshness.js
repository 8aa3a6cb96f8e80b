// A part of the results is bright only when it is for the newest settings and, if a graph, has been drawn.
export const undrawn = new Set();
export const current = new Set();
// The graphs that follow a drag stay bright between their drawings, or they would flicker.
export const following = new Set();

export function dim() {
  for (const slot of document.querySelectorAll("[data-slot]")) {
    const name = slot.dataset.slot;
    slot.toggleAttribute("data-stale", !current.has(name) || (undrawn.has(name) && !following.has(name)));
  }
}

export function keepBright(names) {
  current.clear();
  for (const name of names) current.add(name);
  dim();
}
