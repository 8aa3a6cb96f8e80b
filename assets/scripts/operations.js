// Changes to the draft that need the server, and Undo. They take turns, since each builds on the one before.
import { commit, draft, keptSteps, loaded, loads, move, replace, resume, stepAt } from "./draft.js";
import { pause } from "./following.js";
import { keepLarge, keptLarge } from "./kept.js";
import { actions, post, randomName, refuse, root, set, turnTo } from "./page.js";

const RETRY_MS = 1500;
let [queue, waiting] = [Promise.resolve(), 0];

// Runs `work` once all that was asked for earlier is done.
export function inTurn(work) {
  commit();
  root.toggleAttribute("data-operating", ++waiting > 0);
  queue = queue.then(work).catch(reportError).finally(() => root.toggleAttribute("data-operating", --waiting > 0));
  return queue;
}

// The server's answer, or null once a notice has said why there is none.
async function ask(operation) {
  const answer = await post("_draft", operation);
  if (answer && !answer.refusal) return answer;
  refuse(answer?.refusal ?? "The server does not answer. Your settings are kept; try again.");
  return null;
}

async function stepFrom({ base, form, drawing, values }) {
  if (!base) return { base: draft().base, values };
  const name = randomName();
  loads.set(name, { base, form, drawing });
  await keepLarge(name, JSON.stringify(base));
  return { base: name, values };
}

async function adopt(answer) {
  replace(await stepFrom(answer));
  set("notice", { children: null });
}

// If something is typed while the server works, the operation is done again on the newer draft.
export async function change(operation, beforeShowing = () => {}) {
  for (;;) {
    const before = draft();
    const answer = await ask({ ...operation, base: loaded().base, values: before.values });
    const step = answer && (await stepFrom(answer));
    if (draft() !== before) continue;
    if (!answer) return;
    beforeShowing(answer);
    replace(step);
    return set("notice", { children: answer.notice ?? null });
  }
}

export const open = (operation) =>
  inTurn(async () => {
    const answer = await ask(operation);
    if (!answer) return;
    turnTo("compare");
    await adopt(answer);
  });

// Dash calls these two: for a scenario from another page, and for the menu of presets.
export function takeDraft(answer) {
  inTurn(async () => {
    if (answer.turnPage) turnTo("compare");
    await adopt(answer);
  });
}

export function openPreset(preset) {
  if (!preset) return;
  set("preset", { value: null });
  open({ name: "preset", preset });
}

async function patiently(operation) {
  for (;;) {
    const answer = await post("_draft", operation);
    if (answer) return answer;
    await pause(RETRY_MS);
  }
}

// Whether a step's scenario is at hand. After a reload it comes from the browser's database.
async function isReopened({ base: name }, send) {
  const text = loads.has(name) ? null : await keptLarge(name);
  const answer = text && (await send({ name: "reopen", base: JSON.parse(text), values: {} }));
  if (answer?.base) {
    loads.set(name, answer);
    keepLarge(name, text); // Its week in the database starts again.
  }
  return loads.has(name);
}

export const walk = (offset) =>
  inTurn(async () => {
    commit();
    const way = Math.sign(offset);
    for (let left = Math.abs(offset); left > 0 && stepAt(way); left--) {
      if (!(await isReopened(stepAt(way), ask))) return;
      commit();
      set("notice", { children: null });
      if (stepAt(way)) move(way);
    }
  });

// The first draft: that from before a reload, or else the link's, or else the opening page's.
export const start = (token, isReload) =>
  inTurn(async () => {
    const earlier = (isReload || !token) && (await keptSteps());
    if (earlier && (await isReopened(earlier.steps[earlier.at], patiently))) return resume(earlier);
    const linked = token && (await patiently({ name: "link", token }));
    replace(await stepFrom(linked?.base ? linked : await patiently({ name: "preset", preset: "opening" })));
    if (linked?.refusal) refuse(linked.refusal);
  });

async function save() {
  const answer = await ask({ name: "save", base: loaded().base, values: draft().values });
  if (!answer) return;
  const href = URL.createObjectURL(new Blob([answer.content], { type: "application/toml" }));
  Object.assign(document.createElement("a"), { href, download: answer.filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

Object.assign(actions, {
  save: () => inTurn(save),
  preset: ({ dataset }) => open({ name: "preset", preset: dataset.preset }),
  operate: ({ dataset }) => inTurn(() => change({ name: dataset.operation, place: dataset.place })),
  undo: () => walk(-1),
  redo: () => walk(1),
});
