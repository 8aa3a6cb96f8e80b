// The moving road, under two policies. Each vehicle keeps its number in the cumulative count, which gives its place at any time.
import { css, redrawOnChange, surface } from "./canvas.js";
import { drawings } from "./page.js";
import { floats, newPlayer } from "./player.js";

// Shares of the width. The captions in compare.css have the same.
const [ROAD_START, ROAD_END, GRAPH_START] = [0.13, 0.7, 0.725];
const [RECENT, DOT] = [0.25, 3.5];
let [data, hasStarted] = [null, false];
const player = newPlayer("play", "road", draw, { loops: true });
const canvas = () => document.getElementById("road-canvas");

// The values of one frame of a series, between the two stored frames around the present time.
function now(series, size) {
  const last = series.length / size - 1;
  const frame = Math.min(Math.floor(player.share * last), last - 1);
  const part = player.share * last - frame;
  return Array.from({ length: size }, (_, k) => series[frame * size + k] * (1 - part) + series[(frame + 1) * size + k] * part);
}

function drawVehicles(pen, road, area) {
  const numbers = now(road.numbers, data.places);
  const [length, lane] = [Math.max(area.width / 75, 4), area.height / 3];
  pen.beginPath();
  for (let k = 0; k < data.places - 1; k++) {
    const [behind, ahead] = [numbers[k] / data.each, numbers[k + 1] / data.each];
    for (let vehicle = Math.floor(ahead) + 1; vehicle <= behind; vehicle++) {
      const x = area.left + (area.width * (k + (behind - vehicle) / (behind - ahead))) / (data.places - 1);
      const [back, front] = [Math.max(x - length / 2, area.left), Math.min(x + length / 2, area.left + area.width)];
      pen.rect(back, area.top + lane * ((vehicle % 3) + 0.25), front - back, lane * 0.5);
    }
  }
  pen.fillStyle = `color-mix(in srgb, ${road.color} 65%, #fff)`;
  pen.fill();
}

// Those who wait to enter, as blocks before the sign.
function drawQueue(pen, road, area) {
  const [waiting, size] = [now(road.queue, 1)[0], area.height / 6];
  const front = area.left - 1.25 * area.height;
  const room = 6 * Math.floor(front / size);
  pen.fillStyle = road.color;
  for (let k = 0; k < Math.min(Math.round(waiting / data.each), room); k++) {
    pen.fillRect(front - size * (Math.floor(k / 6) + 1), area.top + size * (k % 6), size - 1.5, size - 1.5);
  }
}

function drawSign(pen, road, area, style) {
  const limit = road.limit[Math.floor(player.share * (road.limit.length - 1) + 1e-6)];
  const [radius, x, y] = [area.height / 2, area.left - 0.62 * area.height, area.top + area.height / 2];
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: "#fff", strokeStyle: "#d8362a", lineWidth: 0.2 * radius });
  pen.fill();
  pen.stroke();
  Object.assign(pen, { fillStyle: "#111", textAlign: "center", font: `700 ${0.62 * radius}px ${style.font}` });
  pen.fillText(limit.toFixed(data.real ? 0 : 2), x, y + 1);
}

// What has lately left. Time runs to the right, as in the graphs, and a dot marks the present.
function drawOutflow(pen, road, area, style) {
  const y = (flow) => area.top + area.height * (1 - flow / data.mostFlow);
  const trace = (series) => {
    const [newest, count] = [Math.round(player.share * (series.length - 1)), Math.round(RECENT * series.length)];
    const x = (k) => area.left + area.width * (1 - (newest - k) / count);
    const oldest = Math.max(newest - count, 0);
    pen.beginPath();
    for (let k = newest; k >= oldest; k--) pen.lineTo(x(k), y(series[k]));
    return x(oldest);
  };
  const end = trace(road.outflow);
  Object.assign(pen, { strokeStyle: road.color, fillStyle: `${road.color}38`, lineWidth: 1.8 });
  pen.stroke();
  pen.lineTo(end, y(0));
  pen.lineTo(area.left + area.width, y(0));
  pen.fill();
  pen.beginPath();
  pen.arc(area.left + area.width, y(road.outflow[Math.round(player.share * (road.outflow.length - 1))]), DOT, 0, 2 * Math.PI);
  pen.fillStyle = road.color;
  pen.fill();
  if (!data.target) return;
  trace(data.target);
  Object.assign(pen, { strokeStyle: style.text, lineWidth: 1.2 });
  pen.setLineDash([4, 3]);
  pen.stroke();
  pen.setLineDash([]);
}

function draw() {
  const { pen, width, height } = surface(canvas());
  const style = { font: css("--font"), text: css("--text"), asphalt: css("--asphalt") };
  data.roads.forEach((road, k) => {
    const row = { top: (k * height) / 2 + 4, height: height / 2 - 8 };
    const area = { ...row, left: Math.max(ROAD_START * width, 1.6 * row.height) };
    area.width = ROAD_END * width - area.left;
    pen.fillStyle = style.asphalt;
    pen.fillRect(area.left, area.top, area.width, area.height);
    drawVehicles(pen, road, area);
    pen.fillStyle = "#f4b23e";
    if (data.bottleneck) for (const y of [0, 0.72]) pen.fillRect(area.left + area.width - 6, area.top + y * area.height, 6, 0.28 * area.height);
    drawQueue(pen, road, area);
    drawSign(pen, road, area, style);
    drawOutflow(pen, road, { ...row, left: GRAPH_START * width, width: (1 - GRAPH_START) * width - DOT }, style);
  });
}

drawings.road = (given) => {
  const unpack = (road) => ({ ...road, ...Object.fromEntries(["numbers", "limit", "queue", "outflow"].map((name) => [name, floats(road[name])])) });
  data = { ...given, target: given.target && floats(given.target), roads: given.roads.map(unpack) };
  document.getElementById("road-caption").textContent = given.caption;
  document.getElementById("outflow-caption").textContent = given.outflowCaption;
  document.querySelectorAll(".road-menus select").forEach((menu, k) => {
    menu.querySelector("[value=best]").label = menu.value === "best" ? `${given.bestIs}: ${given.roads[k].label}` : "Best policy";
  });
  if (!hasStarted) {
    redrawOnChange(canvas(), player.show);
    player.share = RECENT;
  }
  player.load(data);
  if (!hasStarted) player.startByItself();
  hasStarted = true;
};
