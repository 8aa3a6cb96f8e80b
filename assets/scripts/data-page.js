// The choices on the Data page: they count as soon as their field is left, and they come back after a reload.
import { keep, kept } from "./kept.js";
import { laidOut, set } from "./page.js";

const STORES = ["data-files", "data-columns", "fit-asked"];
let roles = {};

// Dash calls this at each change. It has the options of the reading and of the fit, and then the stores.
export function keepData(_options, _fitOptions, ...stores) {
  const [options, fitOptions] = window.dash_clientside.callback_context.inputs_list;
  const chosen = [...options, ...fitOptions].filter(({ value }) => value?.length).map(({ id, value }) => ({ id, value }));
  roles = stores[STORES.indexOf("data-columns")] ?? {};
  if (stores[0]) keep("data", JSON.stringify({ chosen, stores }));
}

Promise.all([kept("data"), laidOut]).then(([text]) => {
  if (!text) return;
  const { chosen, stores } = JSON.parse(text);
  for (const { id, value } of chosen) {
    // A menu drops a value that it does not offer, and the files have yet to say what it offers.
    const isFilledLater = document.getElementById(JSON.stringify(id)).closest(".from-files");
    set(id, isFilledLater ? { value, data: [value].flat() } : { value });
  }
  STORES.forEach((id, k) => stores[k] && set(id, { data: stores[k] }));
});

// Typing counts after a pause, or at once on Enter or on leaving the field, so that a button never misses it.
function commit({ target, type, key }) {
  if (target.closest?.(".typed-option") && (type === "focusout" || key === "Enter")) set(JSON.parse(target.id), { value: target.value });
}
for (const kind of ["focusout", "keydown"]) document.addEventListener(kind, commit);

// The menus over the first rows say what each column is.
document.addEventListener("input", ({ target }) => {
  if (target.dataset.column === undefined) return;
  const { [target.dataset.column]: _earlier, ...others } = roles;
  roles = target.value ? { ...others, [target.dataset.column]: target.value } : others;
  set("data-columns", { data: roles });
});
