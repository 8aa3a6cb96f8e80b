// The drawing of a corridor, and the traffic that plays on it. Each stretch is a button.
import { corridorDrawn } from "./corridor-editing.js";
import { drawings } from "./page.js";
import { floats, newPlayer } from "./player.js";

const SVG = "http://www.w3.org/2000/svg";
let [road, traffic] = [null, null];
const player = newPlayer("playCorridor", "corridor", paint);
const holder = () => document.getElementById("corridor");

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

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
  const parts = { sign: "sign", on_ramp: "on-ramp", meter: "meter", off_ramp: "exit", incident: "roadworks" };
  const has = Object.keys(parts).filter((part) => stretch[part]);
  const lanes = stretch.lanes === 1 ? "1 lane" : `${stretch.lanes} lanes`;
  return [`${stretch.name}: ${stretch.length} ${road.unit}`, lanes, ...has.map((part) => parts[part])].join(", ");
}

function drawStretch(stretch, place) {
  const asphalt = element("span", `asphalt${stretch.incident ? " works" : ""}`, element("span", "flow"));
  if (stretch.on_ramp) asphalt.append(ramp("on"));
  if (stretch.off_ramp) asphalt.append(ramp("off"));
  const gantry = stretch.sign ? element("span", `gantry${road.round ? " round" : ""}`) : "";
  const below = element("span", "ramp-state", stretch.meter ? element("span", "meter") : "", element("span", "queue"));
  const button = element("button", "stretch", element("span", "top", gantry, element("span", "name", stretch.name)), asphalt, below, element("span", "grip"));
  Object.assign(button, { type: "button", title: describe(stretch), ariaLabel: describe(stretch) });
  Object.assign(button.dataset, { action: "select", place });
  button.style.cssText = `flex-grow: ${stretch.length}; --lanes: ${stretch.lanes}`;
  return button;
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
  if (!road) new ResizeObserver(player.show).observe(holder());
  else if (!given.stretches.every((stretch, place) => sameParts(stretch, road.stretches[place]))) traffic = null;
  road = given;
  const shortest = Math.min(...road.stretches.map(({ length }) => length));
  const stretches = road.stretches.map(drawStretch);
  // Below 1 in all, flex would leave the row unfilled.
  stretches.forEach((button) => (button.style.flexGrow /= Math.min(shortest, 1)));
  holder().replaceChildren(element("span", "entry"), ...stretches);
  holder().style.setProperty("--most-lanes", Math.max(...road.stretches.map(({ lanes }) => lanes), 3));
  corridorDrawn(road, hadFocus);
  player.show();
};

drawings.traffic = (given) => {
  traffic = { ...given };
  for (const name of ["speeds", "limits", "rates", "queues", "entry"]) traffic[name] = floats(given[name]);
  if (!player.touched) player.share = given.peak;
  player.load(traffic);
};
