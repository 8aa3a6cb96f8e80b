// The Compare page's graphs: drawn one at a time, zoomed together, and marked with the animation's time.
// Those on screen are drawn at once. The others wait until they come into view or the page has been at rest for a moment.
import { drawDragged } from "./dragged-graphs.js";
import { dim, following, undrawn } from "./freshness.js";
import { painted, root } from "./page.js";

const LARGE = 1.3;
const REST_MS = 1500;
const figures = new Map();
let [range, drawing, cursor, restTimer, isAtRest] = [null, null, null, null, false];

const plotOf = (name) => document.querySelector(`[data-plot="${name}"]`);
const overTime = (name) => !["preview", "lesson"].includes(name) && /^(Time( \(h\))?|Clock time)$/.test(figures.get(name).layout.xaxis.title.text);
const timelines = () => [...figures.keys()].filter((name) => overTime(name) && plotOf(name).layout);

function isDue(name) {
  const plot = plotOf(name);
  if (!(plot.checkVisibility?.() ?? plot.offsetParent)) return false;
  const { top, bottom } = plot.getBoundingClientRect();
  return isAtRest || (bottom > 0 && top < innerHeight);
}

// The names of the graphs that should be drawn now.
export const due = () => [...figures.keys()].filter((name) => undrawn.has(name) && isDue(name));

function dressed(name) {
  const layout = structuredClone(figures.get(name).layout);
  if (range && overTime(name)) layout.xaxis.range = [...range];
  if (root.classList.contains("presenting")) {
    layout.font.size *= LARGE;
    for (const side of "lrtb") layout.margin[side] *= LARGE;
  }
  return { ...figures.get(name), layout };
}

function zoom(name, change) {
  const reset = change["xaxis.autorange"] || change["xaxis.range"];
  if (!overTime(name) || !(reset || "xaxis.range[0]" in change || "xaxis.range[1]" in change)) return;
  range = reset ? null : [...plotOf(name).layout.xaxis.range];
  for (const other of timelines()) draw(other, figures.get(other));
}

function adopt(name, plot) {
  plot.on("plotly_relayout", (change) => zoom(name, change));
  new ResizeObserver(async () => {
    const { width, height } = plot._fullLayout;
    if (!plot.clientWidth || Math.abs(plot.clientWidth - width) + Math.abs(plot.clientHeight - height) < 2) return;
    await Plotly.Plots.resize(plot);
    markTime(cursor);
  }).observe(plot);
}

async function drawOne(name) {
  const [plot, isFresh] = [plotOf(name), !plotOf(name).layout];
  undrawn.delete(name);
  await (following.has(name) ? drawDragged(plot, dressed(name)) : Plotly.react(plot, dressed(name))).catch(reportError);
  if (isFresh) adopt(name, plot);
}

// One graph for each frame, so that the first curve is on screen before the rest take their turn. Those that follow
// a drag go together.
async function drawAll() {
  await Promise.resolve(); // So that the other graphs of the same answer are known.
  while (!window.Plotly) await painted();
  for (let waiting = due(); waiting.length; waiting = due()) {
    const dragged = waiting.filter((name) => following.has(name));
    await Promise.all((dragged.length ? dragged : waiting.slice(0, 1)).map(drawOne));
    dim();
    if (!dragged.length) await painted();
  }
  drawing = null;
  markTime(cursor);
}

const startDrawing = () => (drawing ??= drawAll());
const comingIntoView = new IntersectionObserver(startDrawing);

function waitForRest() {
  isAtRest = false;
  clearTimeout(restTimer);
  restTimer = setTimeout(() => {
    if (root.dataset.state === "open") return waitForRest();
    isAtRest = true;
    return startDrawing();
  }, REST_MS);
}

export const draw = (name, figure, isDragged = false) => {
  if (!figures.has(name)) comingIntoView.observe(plotOf(name));
  figures.set(name, figure);
  undrawn.add(name);
  following[isDragged ? "add" : "delete"](name);
  waitForRest();
  startDrawing();
};

// Resolves when every graph that is due has been drawn.
export const drawn = () => drawing;

export const redraw = () => figures.forEach((figure, name) => draw(name, figure));

export const resetZoom = () => (range = null);

// `time` is a position on the time axis: a number, or a date as text.
export const markTime = (time) => {
  cursor = time;
  for (const plot of time === null ? [] : timelines().map(plotOf)) {
    const { xaxis, _size: area } = plot._fullLayout;
    const holder = plot.closest(".graph");
    const line = holder.querySelector(".time-cursor") ?? holder.appendChild(document.createElement("div"));
    const x = xaxis.d2p(time);
    Object.assign(line, { className: "time-cursor", hidden: !(x >= 0 && x <= area.w) });
    Object.assign(line.style, { translate: `${area.l + x - 1}px`, top: `${area.t}px`, height: `${area.h}px` });
  }
};
