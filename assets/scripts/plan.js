// Drawing a plan. The drawing is written into the timetable field, which is what the server reads.
import { css, redrawOnChange, surface } from "./canvas.js";
import { enter } from "./draft.js";
import { drawings } from "./page.js";

let [plan, area, dragged, selected] = [null, null, null, 0];
const canvas = () => document.getElementById("plan-canvas");
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const legal = (limit) => clamp(Number((Math.round(limit / plan.step) * plan.step).toPrecision(10)), plan.low, plan.high);

function draw() {
  if (!plan || !canvas().clientWidth) return;
  const { pen, width, height, rem } = surface(canvas());
  area = { left: 3.4 * rem, top: 0.7 * rem, width: width - 3.6 * rem, height: height - 2.9 * rem };
  const [bar, floor] = [area.width / plan.limits.length, area.top + area.height + 0.7 * rem];
  const y = (limit) => area.top + area.height * clamp((plan.high - limit) / (plan.high - plan.low || 1), 0, 1);
  pen.fillStyle = plan.color;
  plan.limits.forEach((limit, k) => {
    pen.globalAlpha = k === selected && document.activeElement === canvas() ? 0.6 : 0.2;
    pen.fillRect(area.left + k * bar, y(limit), bar - 1, floor - y(limit));
    pen.globalAlpha = 1;
    pen.fillRect(area.left + k * bar, y(limit) - 1.5, bar - 1, 3);
  });
  Object.assign(pen, { fillStyle: css("--muted"), font: `${0.72 * rem}px ${css("--font")}`, textAlign: "right" });
  for (const limit of [plan.low, legal((plan.low + plan.high) / 2), plan.high]) {
    pen.fillText(`${Number(limit.toPrecision(3))} ${plan.unit}`, area.left - 4, y(limit));
  }
  pen.textAlign = "left";
  const every = Math.ceil((pen.measureText(plan.labels.at(-1)).width + 3 * rem) / bar / 4) * 4;
  plan.labels.forEach((label, k) => k % every || pen.fillText(label, area.left + k * bar, floor + 0.8 * rem));
}

function commit() {
  const lines = plan.limits.flatMap((limit, k) => (limit === plan.limits[k - 1] ? [] : `${plan.times[k]}, ${limit}`));
  enter("plan", lines.join("\n"));
}

function paint(event) {
  const bar = clamp(Math.floor(((event.offsetX - area.left) / area.width) * plan.limits.length), 0, plan.limits.length - 1);
  const limit = legal(plan.high - ((event.offsetY - area.top) / area.height) * (plan.high - plan.low));
  plan.limits.fill(limit, Math.min(bar, dragged ?? bar), Math.max(bar, dragged ?? bar) + 1);
  dragged = selected = bar;
  draw();
}

function press(event) {
  const [along, up] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key] ?? [];
  if (along === undefined) return;
  event.preventDefault();
  selected = clamp(selected + along, 0, plan.limits.length - 1);
  if (up) {
    plan.limits[selected] = legal(plan.limits[selected] + up * plan.step);
    commit();
  }
  draw();
}

function listen(target) {
  target.addEventListener("pointerdown", (event) => {
    target.setPointerCapture(event.pointerId);
    paint(event);
  });
  target.addEventListener("pointermove", (event) => dragged !== null && paint(event));
  target.addEventListener("lostpointercapture", () => {
    dragged = null;
    commit();
  });
  target.addEventListener("keydown", press);
  for (const kind of ["focus", "blur"]) target.addEventListener(kind, draw);
  redrawOnChange(target, draw);
}

drawings.plan = (given) => {
  if (!plan) listen(canvas());
  if (dragged === null) plan = { ...given, limits: [...given.limits] };
  selected = Math.min(selected, plan.limits.length - 1);
  draw();
};
