// The Compare page's talk with the server: one request at a time, and only the newest answer counts.
import { isOnShow, moveThumbs, showErrors } from "./fields.js";
import { current, keepBright } from "./freshness.js";
import { draw } from "./graphs.js";
import { actions, address, drawings, errorNote, painted, root, set } from "./page.js";

const SILENCE_MS = 8000;
const RETRY_MS = 1500;
const BYTES_EACH_MS = 300;
let timer = null;

export const visitor = Array.from(crypto.getRandomValues(new Uint32Array(4)), (part) => part.toString(36)).join("");
export const asked = { number: 0, load: null, base: null, values: {}, stamps: {}, cancelled: false, pin: null };
export const request = () => ({ ...asked, visitor, stamps: {} });
export let answered = {};

export function ask(changes = {}) {
  Object.assign(asked, changes, { number: asked.number + 1 });
  root.dataset.state = "open";
  send();
}

// For a setting whose input may be out of view.
export function enter(field, value) {
  if (isOnShow(field)) return set({ field }, { value });
  keepBright([]);
  ask({ values: { ...asked.values, [field]: value }, cancelled: false });
}

// The scenario goes once. A poll only names its request.
async function send(whole = true) {
  clearTimeout(timer);
  const { number, stamps } = asked;
  const body = JSON.stringify({ ...(whole ? asked : { number, stamps }), visitor });
  const signal = AbortSignal.timeout(SILENCE_MS + body.length / BYTES_EACH_MS);
  const answer = await fetch(address("_compare"), { method: "POST", headers: { "Content-Type": "application/json" }, body, signal })
    .then((response) => response.json())
    .catch(() => null);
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

function apply({ name, id, prop, stamp, value }) {
  asked.stamps[name] = stamp;
  if (prop === "figure") draw(name, value);
  else if (prop in drawings) drawings[prop](value);
  else set(id, { [prop]: value });
}

// The curves go first, and the words follow once the first of them is on screen.
async function show(answer) {
  const figures = answer.updates.filter(({ prop }) => prop === "figure");
  figures.forEach(({ name }) => current.add(name));
  figures.forEach(apply);
  if (figures.length) await painted();
  if (answer.number !== asked.number) return;
  answered = answer;
  answer.updates.filter(({ prop }) => prop !== "figure").forEach(apply);
  showErrors(answer.errors);
  moveThumbs(answer.thumbs ?? {});
  keepBright(answer.current);
  root.dataset.state = answer.state;
  if (answer.poll) timer = setTimeout(send, answer.poll, false);
}

// Save, Export and the Data page read the request from Dash. It goes there just before they can, off the hot path.
let shared = 0;
function shareRequest(event) {
  if (shared === asked.number || event.target.closest?.(".sliding")) return;
  shared = asked.number;
  set("request", { data: request() });
}
for (const kind of ["click", "keydown"]) document.addEventListener(kind, shareRequest, true);

Object.assign(actions, {
  cancel: () => ask({ cancelled: true }),
  again: () => ask({ cancelled: false }),
  solver: ({ dataset }) => set({ field: "numerics.solver" }, { value: dataset.solver }),
});
