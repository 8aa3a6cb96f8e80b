// The inputs of the Compare page. They show the draft, and whatever is typed into them goes straight into it.
import { commit, draft, enter, loaded, noteDrag, on, write, writeTyped } from "./draft.js";
import { buildAll, fillTrack, idOf } from "./inputs.js";
import { change, inTurn } from "./operations.js";
import { drawings } from "./page.js";

// Whatever else is typed, such as "3,700" or "45 mph", the server reads, and its hints say where the thumb goes.
export const PLAIN_NUMBER = /^\d*\.?\d+$/;
const NO_HINTS = { shown: {}, placeholders: {}, thumbs: {} };
const MOST_LINES = 8;
let [hints, errors, hintsBase, stretchPlace] = [NO_HINTS, [], null, null];

const textOf = (part) => draft().values[part.key] ?? hints.shown[part.key] ?? part.shown;

// New inputs, with the same sections unfolded as before.
function fill(holder, parts) {
  if (holder.parts === parts) return;
  const unfolded = Array.from(holder.querySelectorAll("details[open] > summary"), (summary) => summary.textContent);
  holder.parts = parts;
  holder.replaceChildren(...buildAll(parts ?? []));
  for (const summary of holder.querySelectorAll("summary")) summary.parentNode.open = unfolded.includes(summary.textContent);
}

function showRow(row, faults) {
  const [part, slider] = [row.described, row.querySelector("[type=range]")];
  const [input, text] = [document.getElementById(idOf(part.key)), textOf(part)];
  if (input.value !== text) input.value = text;
  if (input.matches("textarea")) input.rows = Math.min(text.split("\n", MOST_LINES).length + Math.floor(text.length / 40), MOST_LINES);
  if (!input.matches("select")) input.placeholder = hints.placeholders[part.key] ?? part.placeholder;
  if (slider) {
    slider.value = PLAIN_NUMBER.test(text) ? text : (hints.thumbs[part.key] ?? (text ? slider.value : slider.max));
    fillTrack(slider);
  }
  input.ariaInvalid = faults.has(part.key) ? "true" : null;
  const [message, fault] = [row.querySelector(".error"), faults.get(part.key) ?? ""];
  if (message.textContent !== fault) message.textContent = fault;
}

function show() {
  const [{ places, stretches }, focused] = [loaded().form, document.activeElement];
  if (hintsBase !== draft().base) [hints, errors, hintsBase] = [NO_HINTS, [], draft().base];
  for (const [id, parts] of Object.entries(places)) fill(document.getElementById(id), parts);
  fill(document.getElementById("stretch-form"), stretches[stretchPlace]);
  const groups = Array.from(document.querySelectorAll(".conditional"));
  for (const group of groups) {
    const [key, wanted] = group.described.when;
    fill(group, textOf(document.getElementById(idOf(key)).parentNode.described) === wanted ? group.described.parts : undefined);
  }
  const faults = new Map(errors.map(({ inputs, text }) => [inputs.find((key) => document.getElementById(idOf(key))), text]));
  for (const row of document.querySelectorAll(".compare .row")) if (row.described) showRow(row, faults);
  if (!focused.isConnected && focused.id) document.getElementById(focused.id)?.focus();
}

// The place of the stretch whose inputs are in view, or null for none.
export function showStretch(place) {
  stretchPlace = place;
  show();
}

export function showErrors(given) {
  if (JSON.stringify(given) === JSON.stringify(errors)) return;
  errors = given;
  show();
}

drawings.hints = (given) => {
  hints = given;
  show();
};
on("change", show);

let isPointerDown = false;
for (const kind of ["pointerdown", "pointerup", "pointercancel"]) {
  document.addEventListener(kind, ({ target }) => {
    // A drag is one step of its own.
    if (isPointerDown || target.matches?.("[type=range][data-key]")) commit();
    isPointerDown = kind === "pointerdown" && target.matches("[type=range][data-key]");
  }, true);
}

document.addEventListener("input", ({ target }) => {
  const { key, signal } = target.dataset;
  if (!key || !draft()) return;
  const { value } = target;
  if (signal) inTurn(() => change({ name: "shape", signal, shape: value })).then(show);
  else if (target.matches("select")) enter(key, value);
  else if (isPointerDown) write(key, value);
  else writeTyped(key, value);
  if (target.type === "range") noteDrag();
});

document.addEventListener("focusout", ({ target }) => target.dataset?.key && !isPointerDown && commit());
document.addEventListener("keydown", ({ target, key }) => target.dataset?.key && key === "Enter" && commit());
