// Builds the parts of a form as layouts/form.py describes them. The inputs hold no settings of their own.
import { element } from "./page.js";

export const idOf = (key) => JSON.stringify({ field: key });
let lastNumber = 0;

export const fillTrack = (slider) => slider.style.setProperty("--filled", (slider.value - slider.min) / (slider.max - slider.min));

function box(part) {
  if (part.style === "choice") return element("select", {}, ...part.options.map(([value, label]) => new Option(label, value)));
  if (part.style === "lines" || part.style === "stacked") return element("textarea", { spellcheck: false });
  return element("input", { type: "text", spellcheck: false, autocomplete: "off" });
}

function row(part) {
  const [input, notes] = [box(part), `notes-${++lastNumber}`];
  input.id = idOf(part.key);
  input.dataset.key = part.key;
  input.setAttribute("aria-describedby", `${notes}-help ${notes}-error`);
  if (part.signal) input.dataset.signal = part.signal;
  const label = element("label", { htmlFor: input.id }, part.label, part.unit && element("span", { className: "unit" }, part.unit));
  const made = element("div", { className: `row ${part.style}` }, label);
  if (part.range) {
    const [min, max, step] = part.range;
    const slider = element("input", { type: "range", id: JSON.stringify({ slider: part.key }), min, max, step, ariaLabel: part.sliderName });
    slider.dataset.key = part.key;
    made.append(slider);
  }
  const help = element("p", { className: "help", id: `${notes}-help` }, part.help);
  if (part.term) help.append(" ", element("a", { className: "term", ariaLabel: `What is “${part.label}”?`, ...part.term }, "What is it?"));
  made.append(input, help, element("p", { className: "error", id: `${notes}-error` }));
  made.described = part;
  return made;
}

function button({ button: label, operation, place }) {
  const made = element("button", { type: "button", className: "button small" }, label);
  Object.assign(made.dataset, { action: "operate", operation }, place === undefined ? {} : { place });
  return element("div", { className: "row" }, made);
}

// A group with a condition is only a place. form.js fills it while the condition holds.
function build(part) {
  if (part.key) return row(part);
  if (part.button) return button(part);
  if (part.text) return element("p", { className: "help" }, part.text);
  if (part.when) return Object.assign(element("div", { className: "conditional" }), { described: part });
  if (part.folded) return element("details", {}, element("summary", {}, part.folded), ...buildAll(part.parts));
  if (part.legend) return element("fieldset", {}, element("legend", {}, part.legend), ...buildAll(part.parts));
  return element("div", { className: part.style }, ...buildAll(part.parts));
}

export const buildAll = (parts) => parts.map(build);
