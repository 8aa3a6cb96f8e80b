// The chips, menus and tabs that choose what is shown. Like the inputs, they show the draft and write into it.
import { draft, enter, loaded, on } from "./draft.js";
import { actions, root } from "./page.js";

const BASELINES = ["fixed_max", "fixed_min"];
const all = (selector) => document.querySelectorAll(selector);

function show() {
  const [{ values }, { base }] = [draft(), loaded()];
  for (const chip of all("[data-action=toggle]")) chip.ariaPressed = values[chip.dataset.key].includes(chip.dataset.value);
  for (const tab of all(".details [role=tab]")) {
    tab.ariaSelected = values[tab.dataset.key] === tab.dataset.value;
    tab.tabIndex = tab.ariaSelected === "true" ? 0 : -1;
  }
  const offered = ["best", ...BASELINES, ...values["view:policies"]];
  for (const menu of all(".policy-menu")) {
    for (const option of menu.options) option.hidden = option.disabled = !offered.includes(option.value);
    menu.value = offered.includes(values[menu.dataset.key]) ? values[menu.dataset.key] : "best";
  }
  // The style sheets show and hide parts by these marks.
  root.toggleAttribute("data-corridor", "stretch" in base);
  root.toggleAttribute("data-real", base.units !== "dimensionless");
  root.toggleAttribute("data-plan", values["view:policies"].includes("manual"));
  root.toggleAttribute("data-study", Boolean(values["view:study"]));
  root.dataset.detail = values["view:detail"];
}
on("change", show);

Object.assign(actions, {
  unfold(button) {
    const folded = document.getElementById(button.getAttribute("aria-controls"));
    folded.hidden = !folded.hidden;
    button.ariaExpanded = !folded.hidden;
  },
  choose: ({ dataset }) => draft() && draft().values[dataset.key] !== dataset.value && enter(dataset.key, dataset.value),
  toggle({ dataset: { key, value } }) {
    const chosen = draft()?.values[key];
    if (chosen) enter(key, chosen.includes(value) ? chosen.filter((each) => each !== value) : [...chosen, value]);
  },
});

document.addEventListener("keydown", ({ target, key, altKey }) => {
  const way = { ArrowLeft: -1, ArrowRight: 1 }[key];
  if (!way || altKey || !target.matches(".details [role=tab]")) return;
  const tabs = Array.from(all(".details [role=tab]")).filter((tab) => tab.offsetParent);
  const next = tabs.at((tabs.indexOf(target) + way) % tabs.length);
  next.focus();
  next.click();
});
