// The buttons that change what is in view.
import { redraw } from "./graphs.js";
import { keep, kept } from "./kept.js";
import { actions, address, laidOut, root, set, turnTo } from "./page.js";

export const download = ({ route, name }) => Object.assign(document.createElement("a"), { href: address(route), download: name }).click();

function present(isLarge) {
  root.classList.toggle("presenting", isLarge);
  document.querySelector("[data-action=present]").setAttribute("aria-pressed", isLarge);
  keep("large-type", isLarge);
  redraw();
}

laidOut.then(async () => (await kept("large-type")) === "true" && present(true));

// On a phone the settings are a sheet over the results.
export function showSettings(isOpen) {
  root.classList.toggle("settings-open", isOpen);
  Object.assign(document.querySelector("[data-action=settings]"), { ariaExpanded: isOpen, textContent: isOpen ? "Done" : "Settings" });
}

// A notice goes with the user's next move.
document.addEventListener("pointerdown", ({ target }) => {
  if (document.querySelector("#notice .note") && !target.closest("#notice")) actions.dismiss();
});

Object.assign(actions, {
  dismiss: () => set("notice", { children: null }),
  present: () => present(!root.classList.contains("presenting")),
  turn: ({ dataset }) => turnTo(dataset.page),
  export() {
    set("export-note", { children: null });
    set("export-dialog", { opened: true });
  },
  skip() {
    const results = document.getElementById("results");
    const target = results.offsetParent ? results : document.querySelector("main");
    target.tabIndex = -1;
    target.focus({ preventScroll: true });
    scrollTo(0, 0);
  },
  settings: () => showSettings(!root.classList.contains("settings-open")),
});
