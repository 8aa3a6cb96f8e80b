// The lessons: each one's slider, the graph that follows it, and the lesson's place in the address.
import { follower, pause } from "./following.js";
import { draw, drawn } from "./graphs.js";
import { fillTrack } from "./inputs.js";
import { keep, kept } from "./kept.js";
import { takeDraft } from "./operations.js";
import { actions, element, laidOut, post, set, visitor } from "./page.js";

const RETRY_MS = 1500;
const slider = element("input", { type: "range", id: "lesson-slider", className: "slider" });
const [label, output] = [element("label", { htmlFor: slider.id }), element("output")];
let [lessons, name, positions, number, newest] = [null, null, {}, 0, null];

const experiment = () => document.querySelector(".experiment");
const say = (text) => (experiment().querySelector(".reading").textContent = text);

export const lessonInAddress = () => new URLSearchParams(location.search).get("lesson");

// The server's answer, or null if it is no longer wanted. A quick one is still worth showing while the drag goes on.
async function ask(move) {
  const request = { ...move, visitor, number: ++number };
  const isWanted = () => move === newest || (move.is_dragged && newest.is_dragged && newest.name === move.name);
  for (;;) {
    const answer = await post("_lesson", request);
    if (!isWanted()) return null;
    if (answer && !answer.waiting) return { ...answer, move };
    if (!move.is_dragged) say(answer?.waiting ?? "The server does not answer. The page keeps trying.");
    if (answer && !answer.poll) return null;
    await pause(answer?.poll ?? RETRY_MS);
  }
}

const follow = follower(ask, async ({ reading, figure, draft, move }) => {
  if (draft) return takeDraft({ ...draft, turnPage: true });
  say(reading);
  draw("lesson", figure, move.is_dragged);
  await drawn();
  experiment().classList.toggle("outdated", move !== newest && !newest.is_dragged);
});

function request(more) {
  newest = { name, value: Number(slider.value), ...more };
  follow(newest);
}

function showPosition() {
  output.value = slider.value;
  fillTrack(slider);
}

function compute() {
  experiment().classList.add("outdated");
  request({});
}

slider.addEventListener("input", () => {
  showPosition();
  positions[name] = slider.value;
  keep("lessons", JSON.stringify(positions));
  if (lessons[name].followsDrag) return request({ is_dragged: true });
  experiment().classList.add("outdated");
  say("This lesson runs a search, which starts when you let go.");
});
slider.addEventListener("change", () => request({}));

function show(lesson) {
  const holder = document.getElementById("lesson-control");
  lessons ??= JSON.parse(holder.dataset.sliders);
  const [min, max, step, first] = lessons[lesson].span;
  name = lesson;
  label.textContent = lessons[name].label;
  Object.assign(slider, { min, max, step, value: positions[name] ?? first });
  if (!holder.firstChild) holder.append(label, slider, output);
  showPosition();
  say("Computing…");
  compute();
}

// Dash calls this when the page or the lesson changes.
export function noteLesson(page, lesson) {
  history.replaceState(history.state, "", `${location.pathname}${page === "learn" ? `?lesson=${lesson}` : ""}${location.hash}`);
  if (page === "learn") show(lesson);
}

kept("lessons").then((text) => (positions = JSON.parse(text) ?? {}));

const linked = lessonInAddress();
laidOut.then(() => {
  const tab = linked && document.getElementById("lesson").querySelector(`[role=tab][id$="-tab-${CSS.escape(linked)}"]`);
  if (tab) set("lesson", { value: linked });
});

actions.openLesson = () => request({ wants_draft: true });
