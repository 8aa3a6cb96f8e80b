// The draft: the only copy of the Compare page's settings. Every control writes it, and the inputs, the requests,
// Save, Share and Undo all read it. Its earlier states are the steps of Undo, whether they were valid or not.
import { keep, kept } from "./kept.js";

const TYPING_PAUSE_MS = 450;
const MOST_STEPS = 200;
const MOST_CHARACTERS = 1_000_000;

// A step has `base`, the name of a loaded scenario, and `values`, the text of each input that was changed since.
let [steps, at, isOpen, pause] = [[], -1, false, null];

// By name: each loaded scenario as `base`, with its `form` and its `drawing`.
export const loads = new Map();

export const draft = () => steps[at];
export const loaded = () => loads.get(draft().base);
export const stepAt = (offset) => steps[at + offset];

// "change" follows every write. "step" follows each finished step, and its detail says whether the step is new.
const events = new EventTarget();
export const on = (kind, listener) => events.addEventListener(kind, ({ detail }) => listener(detail));
const tell = (kind, detail) => events.dispatchEvent(new CustomEvent(kind, { detail }));

function append(step) {
  steps = [...steps.slice(Math.max(at + 1 - MOST_STEPS, 0), at + 1), step];
  at = steps.length - 1;
}

// Changes one value. The step stays open for further keys, or for the rest of a drag, until `commit`.
export function write(key, value) {
  const { [key]: _earlier, ...others } = draft().values;
  const step = { base: draft().base, values: { ...others, [key]: value } };
  if (isOpen) steps[at] = step;
  else append(step);
  isOpen = true;
  clearTimeout(pause);
  tell("change");
}

export function writeTyped(key, value) {
  write(key, value);
  pause = setTimeout(commit, TYPING_PAUSE_MS);
}

// Says that the last write came from a slider, whose curves should follow before the step is finished.
export const noteDrag = () => tell("drag");

export function commit() {
  clearTimeout(pause);
  if (!isOpen) return;
  isOpen = false;
  finishStep(true);
}

// A whole step at once, as from a menu or a button.
export function enter(key, value) {
  commit();
  write(key, value);
  commit();
}

export function replace(step) {
  commit();
  append(step);
  tell("change");
  finishStep(true);
}

// Goes back or forth among the steps. The scenario of that step must be in `loads`.
export function move(offset) {
  at += offset;
  tell("change");
  finishStep(false);
}

function finishStep(isNew) {
  let [from, to] = [0, steps.length];
  const text = () => JSON.stringify({ steps: steps.slice(from, to), at: at - from });
  while (to - from > 1 && text().length > MOST_CHARACTERS) [from, to] = [Math.ceil((from + at) / 2), at + 1];
  keep("steps", text());
  tell("step", isNew);
}

// The steps from before a reload. They count only once `resume` is called with them.
export const keptSteps = async () => JSON.parse(await kept("steps"));

export function resume(earlier) {
  ({ steps, at } = earlier);
  move(0);
}

window.addEventListener("pagehide", commit);
