// The drawing of a corridor, and the traffic that plays on it. Each stretch is a button.
import { corridorDrawn } from "./corridor-editing.js";
import { loaded, on } from "./draft.js";
import { drawings, element } from "./page.js";
import { floats, newPlayer } from "./player.js";

const SVG = "http://www.w3.org/2000/svg";
const LABEL_MARGIN = 7;
let [road, traffic] = [null, null];
const player = newPlayer("playCorridor", "corridor", paint);
const holder = () => document.getElementById("corridor");

const span = (className, ...children) => element("span", { className }, ...children);

function ramp(kind) {
  const [picture, path] = ["svg", "path"].map((tag) => document.createElementNS(SVG, tag));
  picture.setAttribute("viewBox", "0 0 24 16");
  picture.setAttribute("preserveAspectRatio", "none");
  picture.classList.add("ramp", kind);
  path.setAttribute("d", "M0 16 Q6 1 24 0 L12 0 Q2 2 -6 16Z");
  picture.append(path);
  return picture;
}

function describe(stretch) {
  const parts = { sign: "sign", on_ramp: "on-ramp", meter: "meter", off_ramp: "exit", incident: "roadworks", breakdown: "breaks down by chance" };
  const has = Object.keys(parts).filter((part) => stretch[part]);
  const lanes = stretch.lanes === 1 ? "1 lane" : `${stretch.lanes} lanes`;
  return [`${stretch.place}: ${Number(stretch.length.toPrecision(3))} ${road.unit}`, lanes, ...has.map((part) => parts[part])].join(", ");
}

// A button is used again for the next drawing, so that one which arrives in the middle of a click or a drag ends neither.
function drawStretch(button, stretch, place) {
  const asphalt = span(`asphalt${stretch.incident ? " works" : ""}`, span("flow"));
  if (stretch.breakdown) asphalt.append(span("bottleneck"));
  if (stretch.on_ramp) asphalt.append(ramp("on"));
  if (stretch.off_ramp) asphalt.append(ramp("off"));
  const gantry = stretch.sign ? span(`gantry${road.round ? " round" : ""}`) : "";
  const below = span("ramp-state", stretch.meter ? span("meter") : "", span("queue"));
  while (button.children.length > 1) button.firstChild.remove();
  button.prepend(span("top", gantry, span("name")), asphalt, below);
  Object.assign(button, { title: describe(stretch), ariaLabel: describe(stretch) });
  Object.assign(button.dataset, { action: "select", place });
  // Below 1 in all, flex would leave the row unfilled.
  const shortest = Math.min(...road.stretches.map(({ length }) => length), 1);
  button.style.cssText = `flex-grow: ${stretch.length / shortest}; --lanes: ${stretch.lanes}`;
}

// A label is never cut. A stretch shows its name if there is room, or else its position, or else nothing.
function fitLabels() {
  const names = Array.from(holder().querySelectorAll(".name"));
  if (!names.length || !holder().clientWidth) return;
  const pen = document.createElement("canvas").getContext("2d");
  const { fontWeight, fontSize, fontFamily } = getComputedStyle(names[0]);
  pen.font = `${fontWeight} ${fontSize} ${fontFamily}`;
  const rooms = names.map((name) => name.closest(".stretch").clientWidth - (name.previousElementSibling?.offsetWidth ?? 0) - LABEL_MARGIN);
  road.stretches.forEach(({ name, position, place }, k) => {
    const labels = position === null ? [name] : [place, String(position), position.toFixed(1)];
    names[k].textContent = names[k].closest(".stretch").dataset.label = labels.find((label) => pen.measureText(label).width <= rooms[k]) ?? "";
  });
}

function resize() {
  fitLabels();
  player.show();
}

function colorOf(speed) {
  const place = Math.min(Math.max(speed / traffic.fastest, 0), 1) * (traffic.colors.length - 1);
  const low = Math.min(Math.floor(place), traffic.colors.length - 2);
  return `color-mix(in srgb, ${traffic.colors[low + 1]} ${Math.round((place - low) * 100)}%, ${traffic.colors[low]})`;
}

// The present frame of a series, to be taken value by value.
function present(series) {
  const [frame, size] = [Math.floor(player.share * (traffic.frames - 1) + 1e-6), series.length / traffic.frames];
  return Array.from(series.subarray(frame * size, (frame + 1) * size));
}

function paint() {
  if (traffic?.pieces.length !== road?.stretches.length) return;
  const [speeds, limits, rates, queues, [waiting]] = ["speeds", "limits", "rates", "queues", "entry"].map((name) => present(traffic[name]));
  const open = [...traffic.open];
  holder().querySelectorAll(".stretch").forEach((button, place) => {
    const [stretch, count] = [road.stretches[place], traffic.pieces[place]];
    const stops = speeds.splice(0, count).map((speed, k) => `${colorOf(speed)} ${(100 * k) / count}% ${(100 * (k + 1)) / count}%`);
    button.querySelector(".flow").style.background = `linear-gradient(90deg, ${stops})`;
    if (stretch.sign) {
      const [gantry, limit] = [button.querySelector(".gantry"), limits.shift()];
      gantry.textContent = Math.round(limit);
      gantry.classList.toggle("resting", limit >= traffic.vmax);
    }
    if (stretch.meter) {
      const [meter, rate] = [button.querySelector(".meter"), rates.shift()];
      const holding = rate < open.shift();
      meter.textContent = holding ? `${Math.round(rate)}/h` : "open";
      meter.classList.toggle("holding", holding);
    }
    const queue = stretch.on_ramp ? Math.round(queues.shift()) : 0;
    button.querySelector(".queue").textContent = queue ? `${queue} wait` : "";
  });
  holder().querySelector(".entry").textContent = waiting >= 0.5 ? `${Math.round(waiting)} wait` : "";
}

drawings.corridor = (given) => {
  const hadFocus = holder().contains(document.activeElement);
  const sameParts = (a, b) => ["sign", "on_ramp", "meter"].every((part) => a[part] === b?.[part]);
  if (!road) new ResizeObserver(resize).observe(holder());
  else if (given.stretches.length !== road.stretches.length || !given.stretches.every((stretch, place) => sameParts(stretch, road.stretches[place]))) traffic = null;
  road = given;
  if (!holder().firstChild) holder().append(span("entry"));
  const buttons = holder().getElementsByClassName("stretch");
  while (buttons.length > road.stretches.length) holder().lastChild.remove();
  while (buttons.length < road.stretches.length) holder().append(element("button", { type: "button", className: "stretch" }, span("grip")));
  road.stretches.forEach((stretch, place) => drawStretch(buttons[place], stretch, place));
  holder().style.setProperty("--most-lanes", Math.max(...road.stretches.map(({ lanes }) => lanes), 3));
  corridorDrawn(road, hadFocus);
  resize();
};

// A newly loaded road is drawn at once. Its answer may be slow to come, or have no drawing if a setting is invalid.
let drawnLoad = null;
on("change", () => {
  if (drawnLoad !== loaded() && loaded().drawing) drawings.corridor(loaded().drawing);
  drawnLoad = loaded();
});

drawings.traffic = (given) => {
  traffic = { ...given };
  for (const name of ["speeds", "limits", "rates", "queues", "entry"]) traffic[name] = floats(given[name]);
  if (!player.touched) player.share = given.peak;
  player.load(traffic);
};
