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
  settings(button) {
    const open = root.classList.toggle("settings-open");
    button.setAttribute("aria-expanded", open);
    button.textContent = open ? "Done" : "Settings";
  },
});
