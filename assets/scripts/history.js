// Each valid state of the settings is an entry in the browser's history, so Back is Undo and Forward is Redo.
import { asked } from "./exchange.js";
import { keep, kept } from "./kept.js";
import { actions, drawings, laidOut, root, set } from "./page.js";

const LAST = "vsl-lab-last-step";
let step = history.state?.step ?? 0;
let last = history.state ? Number(sessionStorage.getItem(LAST)) : 0;
let [isRestoring, openSections] = [true, []];

// The link to the settings on show: its token, and whether it fits into an address.
export let link = null;

function markButtons() {
  sessionStorage.setItem(LAST, last);
  document.querySelector("header [data-action=undo]").disabled = step === 0 && root.dataset.state !== "invalid";
  document.querySelector("header [data-action=redo]").disabled = step >= last;
}

drawings.link = (given) => {
  const isNew = !isRestoring && given.token !== link?.token;
  [link, isRestoring] = [given, false];
  if (isNew) last = ++step;
  const entry = { step, token: link.fits ? null : link.token };
  history[isNew ? "pushState" : "replaceState"](entry, "", link.fits ? `#${link.token}` : location.pathname + location.search);
  keep("scenario", link.token);
  markButtons();
};

const sections = () => [...document.querySelectorAll(".sidebar details")];
const titleOf = (section) => section.firstChild.textContent;

function restore(token, isOwn, first = false) {
  isRestoring = true;
  openSections = sections().filter((section) => section.open).map(titleOf);
  set("link", { data: { token, kept: isOwn, first, at: Date.now() } });
}

// A loaded scenario has new inputs. Those that were in view before an Undo stay in view.
export function reopenSections() {
  for (const section of sections()) section.open ||= openSections.includes(titleOf(section));
  openSections = [];
}

// For a link that could not be opened: the next change is then a step of its own.
export function linkRefused() {
  isRestoring = link === null;
}

window.addEventListener("popstate", ({ state }) => {
  if (state) step = state.step;
  else history.replaceState({ step: (last = ++step) }, ""); // An address was typed.
  const token = location.hash.slice(1) || state?.token;
  if (token) restore(token, !location.hash);
  markButtons();
});

laidOut.then(async () => {
  const token = location.hash.slice(1);
  restore(token || history.state?.token || (await kept("scenario")), !token, true);
  new MutationObserver(markButtons).observe(root, { attributeFilter: ["data-state"] });
});

Object.assign(actions, {
  // A bad value is no step, so undoing it brings back the last good one.
  undo: () => (root.dataset.state === "invalid" && link ? restore(link.token, true) : step > 0 && history.back()),
  redo: () => step < last && history.forward(),
});

// Text that the page has not taken in yet is the input's own to undo.
function isTyping(target) {
  if (!target.matches("textarea, input:not([readonly], [type=checkbox], [type=range], [type=file])")) return false;
  return !target.id.startsWith('{"field"') || target.value !== asked.values[JSON.parse(target.id).field];
}

document.addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || event.altKey || !["y", "z"].includes(key) || isTyping(event.target)) return;
  event.preventDefault();
  actions[key === "y" || event.shiftKey ? "redo" : "undo"]();
});
