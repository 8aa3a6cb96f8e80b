// From the inputs of the Compare page to a request.
import { corridorLoaded } from "./corridor-editing.js";
import { ask, asked, visitor } from "./exchange.js";
import { forgetFields, pairSliders, repeatErrors, showErrors } from "./fields.js";
import { keepBright } from "./freshness.js";
import { resetZoom } from "./graphs.js";
import { reopenSections } from "./history.js";
import { root, set } from "./page.js";

const settingsOf = (values) => JSON.stringify(Object.entries(values).filter(([key]) => !key.startsWith("view:")));

// Dash calls this at each change of an input, and when a scenario has been loaded.
export function collect(_fields, _sliders, base) {
  const [fields, sliders] = window.dash_clientside.callback_context.inputs_list;
  if (!base || !sliders.length) return;
  const shown = Object.fromEntries(fields.map(({ id, value }) => [id.field, value ?? ""]));
  // The entries of a shape or a stretch that is no longer chosen stay, so that they come back with it.
  if (base.load === asked.load) takeChange({ ...asked.values, ...shown }, sliders);
  else takeScenario(base, shown, sliders);
}

function takeScenario(base, values, sliders) {
  if (asked.load === null) set("visitor", { data: visitor });
  showErrors({});
  forgetFields();
  if (!("place" in base)) resetZoom();
  pairSliders(sliders, values);
  keepBright([]);
  root.toggleAttribute("data-corridor", "stretch" in base.document);
  root.toggleAttribute("data-real", base.document.units !== "dimensionless");
  markView(values);
  reopenSections();
  asked.stamps.link = "";
  ask({ values, base: base.document, load: base.load, cancelled: false });
  corridorLoaded(base);
}

function takeChange(values, sliders) {
  pairSliders(sliders, values);
  followShapes(values);
  // Inputs that have only come into view change nothing, and a request would just dim the results.
  const hasAppeared = (key) => key.startsWith("stretch.") && !(key in asked.values);
  if (Object.keys(values).every((key) => hasAppeared(key) || values[key] === asked.values[key])) {
    asked.values = values;
    return repeatErrors();
  }
  const isEdited = settingsOf(values) !== settingsOf(asked.values);
  const hasNewPolicy = values["view:policies"].length > asked.values["view:policies"].length;
  if (isEdited) keepBright([]);
  markView(values);
  ask({ values, cancelled: asked.cancelled && !isEdited && !hasNewPolicy });
}

function followShapes(values) {
  for (const signal of ["inflow", "target"]) {
    const shape = values[`${signal}:shape`];
    if (shape === asked.values[`${signal}:shape`]) continue;
    forgetFields(Object.keys(values).filter((key) => key.startsWith(signal)));
    set("shape", { data: { signal, shape, values } });
  }
}

// The style sheets show and hide parts by these marks.
function markView(values) {
  root.toggleAttribute("data-road", values["view:extras"].includes("road"));
  root.toggleAttribute("data-plan", values["view:policies"].includes("manual"));
  root.dataset.detail = values["view:detail"];
}

// Typing counts after a pause, or at once on Enter or on leaving the field, so that Save never misses it.
function commit({ target, type, key }) {
  const isTyped = target.matches?.(`:is(input:not([readonly]), textarea)[id^='{"field"']`);
  const isChanged = isTyped && target.isConnected && target.value !== asked.values[JSON.parse(target.id).field];
  if (isChanged && (type === "focusout" || key === "Enter")) set(JSON.parse(target.id), { value: target.value });
}
for (const kind of ["focusout", "keydown"]) document.addEventListener(kind, commit);
