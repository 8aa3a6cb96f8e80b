// Watch the road. Each vehicle keeps its number in the cumulative count, which gives its place at any time.
import { css, redrawOnChange, surface } from "./canvas.js";
import { drawings } from "./page.js";
import { floats, newPlayer } from "./player.js";

let data = null;
const player = newPlayer("play", "road", draw);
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
  pen.fillStyle = road.color;
  for (let k = 0; k < data.places - 1; k++) {
    const [behind, ahead] = [numbers[k] / data.each, numbers[k + 1] / data.each];
    for (let vehicle = Math.floor(ahead) + 1; vehicle <= behind; vehicle++) {
      const x = area.left + (area.width * (k + (behind - vehicle) / (behind - ahead))) / (data.places - 1);
      pen.beginPath();
      pen.roundRect(x - length / 2, area.top + lane * ((vehicle % 3) + 0.22), length, lane * 0.56, 2.5);
      pen.fill();
    }
  }
}

function drawQueue(pen, road, area, rem) {
  const [waiting, size] = [now(road.queue, 1)[0], area.height / 6];
  const room = 6 * Math.floor((area.left - 4.2 * rem) / size);
  pen.fillStyle = road.color;
  for (let k = 0; k < Math.min(Math.round(waiting / data.each), room); k++) {
    pen.fillRect(area.left - 4 - size * (Math.floor(k / 6) + 1), area.top + size * (k % 6), size - 1.5, size - 1.5);
  }
  return `Entry queue ${data.real ? `${Math.round(waiting)} veh` : waiting.toFixed(2)}`;
}

function drawSign(pen, road, x, y, rem) {
  const limit = road.limit[Math.floor(player.share * (road.limit.length - 1) + 1e-6)];
  pen.beginPath();
  pen.arc(x, y, 1.3 * rem, 0, 2 * Math.PI);
  Object.assign(pen, { fillStyle: "#fff", strokeStyle: "#d8362a", lineWidth: 0.28 * rem });
  pen.fill();
  pen.stroke();
  Object.assign(pen, { fillStyle: "#111", textAlign: "center", font: `700 ${0.85 * rem}px ${css("--font")}` });
  pen.fillText(limit.toFixed(data.real ? 0 : 2), x, y + 1);
}

function drawRoad(pen, road, area, rem) {
  pen.fillStyle = css("--asphalt");
  pen.beginPath();
  pen.roundRect(area.left, area.top, area.width, area.height, 4);
  pen.fill();
  pen.save();
  pen.clip();
  drawVehicles(pen, road, area);
  pen.fillStyle = "#f4b23e";
  if (data.bottleneck) for (const y of [0, 0.72]) pen.fillRect(area.left + area.width - 6, area.top + y * area.height, 6, 0.28 * area.height);
  pen.restore();
  const queue = drawQueue(pen, road, area, rem);
  drawSign(pen, road, 1.6 * rem, area.top + area.height / 2, rem);
  Object.assign(pen, { fillStyle: css("--text"), textAlign: "left", font: `600 ${0.78 * rem}px ${css("--font")}` });
  pen.fillText(road.label, 0, area.top - 0.6 * rem);
  Object.assign(pen, { fillStyle: css("--muted"), textAlign: "right", font: `${0.72 * rem}px ${css("--font")}` });
  const scale = data.real && data.each > 1 && area.width > 30 * rem ? ` · one block is ${data.each} vehicles` : "";
  pen.fillText(queue + scale, area.left + area.width, area.top - 0.6 * rem);
}

function draw() {
  const { pen, width, height, rem } = surface(canvas());
  const left = Math.max(0.18 * width, 6 * rem);
  data.roads.forEach((road, k) => {
    drawRoad(pen, road, { left, width: width - left, top: (k * height) / 2 + 1.4 * rem, height: height / 2 - 1.9 * rem }, rem);
  });
}

drawings.road = (given) => {
  const unpack = ({ numbers, limit, queue, ...road }) => ({ ...road, numbers: floats(numbers), limit: floats(limit), queue: floats(queue) });
  if (!data) redrawOnChange(canvas(), player.show);
  data = { ...given, roads: given.roads.map(unpack) };
  player.load(data);
};
