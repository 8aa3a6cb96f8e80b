// Editing a corridor on its drawing, by mouse or keys. Edits take turns, since each builds on the one before.
import { enter, request } from "./exchange.js";
import { actions, painted, root, set } from "./page.js";

const KEYS = { s: "sign", o: "on_ramp", m: "meter", x: "off_ramp", w: "incident", a: "add", "+": "add", Insert: "add", Delete: "remove", Backspace: "remove" };
const LENGTH_STEP = 0.05;
let [road, place, editing, waiting, loadedNames] = [null, 0, false, [], []];
const buttons = () => [...document.querySelectorAll("#corridor .stretch")];

function mark(focus) {
  root.toggleAttribute("data-editing", editing);
  buttons().forEach((button, k) => {
    button.tabIndex = k === place ? 0 : -1;
    button.setAttribute("aria-pressed", editing && k === place);
    if (k === place && focus) button.focus();
  });
  for (const toggle of document.querySelectorAll("[data-edit][aria-pressed]")) {
    toggle.setAttribute("aria-pressed", Boolean(road?.stretches[place]?.[toggle.dataset.edit]));
  }
}

function select(chosen) {
  if (waiting.length) return;
  [place, editing] = [Math.min(Math.max(chosen, 0), loadedNames.length - 1), true];
  set("stretch-choice", { data: { place, values: request().values } });
  mark(true);
}

function deselect() {
  editing = false;
  mark(true);
}

function sendNext() {
  if (!waiting.length) return;
  set("stretch-edit", { data: { request: request(), place, edit: waiting[0], at: Date.now() } });
}

// After a frame, so that a field which was just left has been taken in.
async function edit(name) {
  if (waiting.push(name) > 1) return;
  await painted();
  sendNext();
}

function setLength(chosen, length) {
  const rounded = Math.max(Math.round(length / LENGTH_STEP), 2) * LENGTH_STEP;
  enter(`stretch.${loadedNames[chosen]}.length`, String(Number(rounded.toFixed(2))));
}

function drag(grip, start) {
  const button = grip.closest(".stretch");
  const [chosen, width, grow] = [Number(button.dataset.place), button.clientWidth, Number(button.style.flexGrow)];
  let factor = 1;
  grip.setPointerCapture(start.pointerId);
  grip.onpointermove = ({ clientX }) => {
    factor = Math.max(1 + (clientX - start.clientX) / width, 0.05);
    button.style.flexGrow = grow * factor;
    button.querySelector(".name").textContent = `${(road.stretches[chosen].length * factor).toFixed(2)} ${road.unit}`;
  };
  grip.onlostpointercapture = () => {
    grip.onpointermove = null;
    button.querySelector(".name").textContent = road.stretches[chosen].name;
    if (Math.abs(factor - 1) > 0.02) setLength(chosen, road.stretches[chosen].length * factor);
  };
}

function press(event) {
  const way = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const key = KEYS[event.key.length === 1 ? event.key.toLowerCase() : event.key];
  if (event.ctrlKey || event.metaKey) return;
  if (way && event.altKey) edit(way < 0 ? "earlier" : "later");
  else if (way && event.shiftKey) setLength(place, road.stretches[place].length + 2 * way * LENGTH_STEP);
  else if (way) select(place + way);
  else if (event.key === "Home" || event.key === "End") select(event.key === "Home" ? 0 : Infinity);
  else if (event.key === "Escape") deselect();
  else if (key && !event.altKey) edit(key);
  else return;
  event.preventDefault();
}

document.addEventListener("keydown", (event) => event.target.matches?.("#corridor .stretch") && press(event));
document.addEventListener("pointerdown", (event) => event.target.matches("#corridor .grip") && drag(event.target, event));

export const corridorDrawn = (given, hadFocus) => {
  road = given;
  mark(hadFocus);
};

export const corridorLoaded = (base) => {
  loadedNames = (base.document.stretch ?? []).map(({ name }) => name);
  [place, editing] = [base.place ?? 0, "place" in base];
  waiting = editing ? waiting.slice(1) : [];
  mark(false);
  sendNext();
};

export const editRefused = () => {
  waiting = [];
};

Object.assign(actions, {
  select: (button) => select(Number(button.dataset.place)),
  edit: (button) => edit(button.dataset.edit),
  deselect,
});
