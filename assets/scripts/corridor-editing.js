// Editing a corridor on its drawing, by mouse or keys.
import { draft, enter, loaded, on } from "./draft.js";
import { PLAIN_NUMBER, showStretch } from "./form.js";
import { showSettings } from "./header.js";
import { idOf } from "./inputs.js";
import { keep, kept } from "./kept.js";
import { change, inTurn } from "./operations.js";
import { actions, root } from "./page.js";

// A letter counts only together with Alt, so that typing a word never changes the road.
const LETTERS = { s: "sign", o: "on_ramp", m: "meter", x: "off_ramp", w: "incident", b: "breakdown", a: "add" };
const KEYS = { Insert: "add", Delete: "remove" };
const LENGTH_STEP = 0.05;
let [road, place, isEditing] = [null, 0, false];
const buttons = () => [...document.querySelectorAll("#corridor .stretch")];
const stretches = () => loaded().base.stretch ?? [];
const keyOf = (chosen, setting) => `stretch.${stretches()[chosen].name}.${setting}`;

kept("stretch").then((text) => text && ([place, isEditing] = JSON.parse(text)));

function mark(focus) {
  isEditing &&= stretches().length > 0;
  place = Math.max(Math.min(place, stretches().length - 1), 0);
  keep("stretch", JSON.stringify([place, isEditing]));
  root.toggleAttribute("data-editing", isEditing);
  showStretch(isEditing ? place : null);
  buttons().forEach((button, k) => {
    button.tabIndex = k === place ? 0 : -1;
    button.ariaPressed = isEditing && k === place;
    if (k === place && focus) button.focus();
  });
  for (const toggle of document.querySelectorAll("[data-edit][aria-pressed]")) {
    toggle.ariaPressed = Boolean(road?.stretches[place]?.[toggle.dataset.edit]);
  }
}
on("step", () => mark(false));

// `choose` gives the new place from the one that holds once the earlier edits are done.
const select = (choose) =>
  inTurn(() => {
    [place, isEditing] = [choose(place), true];
    showSettings(false);
    mark(true);
  });

function deselect() {
  isEditing = false;
  mark(true);
}

const edit = (name) => inTurn(() => change({ name: "stretch", edit: name, place }, (answer) => ([place, isEditing] = [answer.place, true])));

// The drawing may be an answer behind what was typed. But only the server can read a length with a unit.
function lengthOf(chosen) {
  const typed = draft().values[keyOf(chosen, "length")];
  if (typed === undefined) return stretches()[chosen].length;
  return PLAIN_NUMBER.test(typed) ? Number(typed) : road.stretches[chosen].length;
}

function setLength(chosen, length) {
  const rounded = Math.max(Math.round(length / LENGTH_STEP), 2) * LENGTH_STEP;
  enter(keyOf(chosen, "length"), String(Number(rounded.toFixed(2))));
}

function drag(grip, start) {
  const button = grip.closest(".stretch");
  const [chosen, width, grow] = [Number(button.dataset.place), button.clientWidth, Number(button.style.flexGrow)];
  const length = lengthOf(chosen);
  let factor = 1;
  grip.setPointerCapture(start.pointerId);
  grip.onpointermove = ({ clientX }) => {
    factor = Math.max(1 + (clientX - start.clientX) / width, 0.05);
    button.style.flexGrow = grow * factor;
    button.querySelector(".name").textContent = `${(length * factor).toFixed(2)} ${road.unit}`;
  };
  grip.onlostpointercapture = () => {
    grip.onpointermove = null;
    button.querySelector(".name").textContent = button.dataset.label;
    if (Math.abs(factor - 1) > 0.02) inTurn(() => setLength(chosen, length * factor));
  };
}

// As in a spreadsheet, typing on a stretch replaces its name.
function typeName(button) {
  [place, isEditing] = [Number(button.dataset.place), true];
  mark(false);
  const input = document.getElementById(idOf(keyOf(place, "name")));
  input.focus();
  input.select();
}

function press(event) {
  const { key, code, altKey, shiftKey } = event;
  const way = { ArrowLeft: -1, ArrowRight: 1 }[key];
  // With Alt, a Mac gives another character, so the key's place decides.
  const letter = (/^[a-z]$/i.test(key) ? key : code.replace("Key", "")).toLowerCase();
  if (event.ctrlKey || event.metaKey) return;
  if (way && altKey) edit(way < 0 ? "earlier" : "later");
  else if (way && shiftKey) inTurn(() => setLength(place, lengthOf(place) + 2 * way * LENGTH_STEP));
  else if (way) select((now) => now + way);
  else if (key === "Home" || key === "End") select(() => (key === "Home" ? 0 : Infinity));
  else if (key === "Escape") deselect();
  else if (key in KEYS) edit(KEYS[key]);
  else if (altKey && letter in LETTERS) edit(LETTERS[letter]);
  else return !altKey && /^\S$/u.test(key) && typeName(event.target);
  event.preventDefault();
}

document.addEventListener("keydown", (event) => event.target.matches?.("#corridor .stretch") && press(event));
document.addEventListener("pointerdown", (event) => event.target.matches("#corridor .grip") && drag(event.target, event));

export const corridorDrawn = (given, hadFocus) => {
  road = given;
  mark(hadFocus);
};

Object.assign(actions, {
  select: (button) => select(() => Number(button.dataset.place)),
  edit: (button) => edit(button.dataset.edit),
  deselect,
});
