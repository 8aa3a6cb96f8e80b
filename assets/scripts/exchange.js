// The Compare page's talk with the server: each step of the draft is a request, and only the newest answer counts.
import { draft, loaded, on } from "./draft.js";
import { showErrors } from "./form.js";
import { follower, pause } from "./following.js";
import { current, following, keepBright } from "./freshness.js";
import { draw, drawn, resetZoom } from "./graphs.js";
import { inTurn } from "./operations.js";
import { actions, drawings, errorNote, laidOut, painted, post, root, set, visitor } from "./page.js";

const RETRY_MS = 1500;
// `step` is the last finished step of the draft, and `followed` the last state that was shown during a drag.
let [timer, step, base, followed] = [null, null, null, null];

export const asked = { number: 0, stamps: {}, cancelled: false, pin: null };
export const request = () => ({ ...asked, base, values: step.values, visitor, stamps: {} });
export let answered = {};

// The link to the last valid settings: its token, and whether it fits into an address.
export let link = null;
drawings.link = (given) => {
  link = given;
  root.dispatchEvent(new Event("link"));
};

// Whether the last answer is for the draft as it now is.
export const isAnswered = () => answered.number === asked.number && step === draft();

export function ask(changes = {}) {
  Object.assign(asked, changes, { number: asked.number + 1 });
  root.dataset.state = "open";
  send();
}

const settingsOf = ({ base: name, values }) => JSON.stringify([name, Object.entries(values).filter(([key]) => !key.startsWith("view:"))]);

on("step", () => {
  const before = step;
  [step, base] = [draft(), loaded().base];
  const isEdited = !before || settingsOf(step) !== settingsOf(before);
  if (isEdited && followed !== step) keepBright([]);
  for (const name of following) delete asked.stamps[name]; // Their axes stood still during the drag.
  if (step.base !== before?.base) {
    resetZoom();
    for (const name of ["corridor", "corridor-traffic"]) delete asked.stamps[name];
  }
  const hasGrown = (key) => (step.values[key] ?? "").length > (before.values[key] ?? "").length;
  const hasNewWork = isEdited || ["view:policies", "view:study"].some(hasGrown);
  ask({ cancelled: asked.cancelled && !hasNewWork });
});

// The draft goes once. A poll only names its request.
async function send(whole = true) {
  clearTimeout(timer);
  const { number, stamps } = asked;
  const answer = await post("_compare", whole ? { ...request(), stamps } : { number, stamps, visitor });
  if (number !== asked.number) return;
  if (answer?.later) timer = setTimeout(send, answer.resend ? 0 : RETRY_MS / 3, answer.resend);
  else if (answer) await show(answer);
  else {
    delete asked.stamps.status;
    root.dataset.state = "waiting";
    set("status", { children: errorNote("The server does not answer. Your settings are kept, and the page keeps trying.") });
    timer = setTimeout(send, RETRY_MS);
  }
}

function apply({ name, id, prop, stamp, value }, isDragged) {
  asked.stamps[name] = stamp;
  if (prop === "figure") draw(name, value, isDragged);
  else if (prop in drawings) drawings[prop](value);
  else set(id, { [prop]: value });
}

// The curves go first, and the words follow once the first of them is on screen.
async function show(answer) {
  const figures = answer.updates.filter(({ prop }) => prop === "figure");
  figures.forEach(({ name }) => current.add(name));
  figures.forEach((update) => apply(update));
  if (figures.length) await painted();
  if (answer.number !== asked.number) return;
  answered = answer;
  answer.updates.filter(({ prop }) => prop !== "figure").forEach((update) => apply(update));
  showErrors(answer.errors);
  keepBright(answer.current);
  root.dataset.state = answer.state;
  if (answer.poll) timer = setTimeout(send, answer.poll, false);
}

// While a slider is held, the policies that need no search follow it. The request of its release ends that.
async function askWhileDragged(dragged) {
  if (draft() === step) return null;
  clearTimeout(timer);
  const [number, finished] = [++asked.number, step];
  const whole = { ...request(), values: dragged.values, cancelled: false, is_dragged: true };
  root.dataset.state = "dragged";
  let answer = await post("_compare", whole);
  while (step === finished && number === asked.number && (answer?.poll || answer?.later)) {
    await pause(answer.poll ?? 0);
    if (number === asked.number) answer = await post("_compare", answer.resend ? whole : { number, visitor, stamps: {} });
  }
  return answer?.updates && step === finished ? { ...answer, dragged, finished } : null;
}

const follow = follower(askWhileDragged, async (answer) => {
  if (step !== answer.finished) return;
  followed = answer.dragged;
  for (const update of answer.updates.filter(({ name, stamp }) => asked.stamps[name] !== stamp)) apply(update, true);
  showErrors(answer.errors);
  keepBright(answer.current);
  await drawn();
});
on("drag", () => follow(draft()));

laidOut.then(() => set("visitor", { data: visitor }));

// Hands the draft to a Dash callback, together with what a button asks of it.
const order = (store, name) => inTurn(() => set(store, { data: { name, request: request(), at: Date.now() } }));

Object.assign(actions, {
  cancel: () => step && ask({ cancelled: true }),
  again: () => ask({ cancelled: false }),
  exportFile: ({ dataset }) => order("export-order", dataset.export),
  useData: ({ dataset }) => order("data-order", dataset.use),
});
