// The address and the browser's history. Each new step of the draft is an entry, and so is each turn to another page.
// So Back returns to the page before, or on the Compare page undoes a change.
import { draft, on, stepAt } from "./draft.js";
import { link } from "./exchange.js";
import { lessonInAddress } from "./lessons.js";
import { open, start, walk } from "./operations.js";
import { actions, laidOut, pages, root, set } from "./page.js";

const isReload = history.state?.place !== undefined;
let entry = isReload ? history.state : { place: 0, page: lessonInAddress() === null ? "compare" : "learn" };
// Whether the entry on show still waits for its own step, as it does after a link or a turn to Compare.
let awaitsStep = true;

// Safari refuses too many entries in a short time. Undo does not rest on them.
function note(how, address) {
  try {
    history[how](entry, "", address);
  } catch (error) {
    console.warn(error);
  }
}

function push(page) {
  entry = { place: entry.place + 1, page };
  note("pushState", `${location.pathname}${page === "learn" ? location.search : ""}${location.hash}`);
}

function showLink() {
  if (link) note("replaceState", `${location.pathname}${location.search}${link.fits ? `#${link.token}` : ""}`);
}

function markButtons() {
  document.querySelector("header [data-action=undo]").disabled = !stepAt(-1);
  document.querySelector("header [data-action=redo]").disabled = !stepAt(1);
}

on("change", markButtons);
on("step", (isNew) => {
  if (isNew && !awaitsStep && entry.page === "compare") push("compare");
  awaitsStep = false;
});
root.addEventListener("link", showLink);

// Dash calls this when the user turns the page.
export function notePage(page) {
  if (page === entry.page) return;
  push(page);
  scrollTo(0, 0);
}

pages.turn = (page) => {
  awaitsStep ||= page === "compare" && entry.page !== page && root.hasAttribute("data-operating");
  notePage(page);
  set("page", { value: page });
};

window.addEventListener("popstate", ({ state }) => {
  const left = entry;
  entry = state ?? { place: left.place + 1, page: "compare" };
  if (entry.page !== left.page) set("page", { value: entry.page });
  if (!state) {
    // An address was typed or pasted.
    note("replaceState");
    awaitsStep = true;
    if (location.hash) open({ name: "link", token: location.hash.slice(1) }).then(() => (awaitsStep = false));
  } else if (entry.page === "compare" && left.page === "compare") walk(entry.place - left.place).then(showLink);
  else showLink();
});

note("replaceState");
laidOut.then(() => {
  if (entry.page !== "compare") set("page", { value: entry.page });
  start(location.hash.slice(1), isReload);
});

document.addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || event.altKey || !["y", "z"].includes(key) || !draft()) return;
  // On the other pages and in dialogs, the keys are those of the input that has the focus.
  if (entry.page !== "compare" || event.target.closest(".dialog")) return;
  event.preventDefault();
  actions[key === "y" || event.shiftKey ? "redo" : "undo"]();
});
