// The marks on the Compare page's inputs: their errors, and the sliders beside them.
import { set } from "./page.js";

// Whatever else is typed, such as "3,700" or "45 mph", the server reads, and it says where the thumb goes.
const PLAIN_NUMBER = /^\d*\.?\d+$/;
let [errors, thumbs] = [{}, {}];

export const isOnShow = (field) => document.getElementById(JSON.stringify({ field })) !== null;

export function showErrors(given) {
  for (const field of Object.keys({ ...errors, ...given })) {
    if (errors[field] !== given[field] && isOnShow(field)) set({ field }, { error: given[field] ?? null });
  }
  errors = { ...given };
}

// For inputs that have come back into view.
export function repeatErrors() {
  for (const [field, error] of Object.entries(errors)) if (isOnShow(field)) set({ field }, { error });
}

export function forgetFields(keys = Object.keys({ ...errors, ...thumbs })) {
  for (const key of keys) for (const known of [errors, thumbs]) delete known[key];
}

export function moveThumbs(numbers) {
  for (const [slider, value] of Object.entries(numbers)) {
    if (slider in thumbs && thumbs[slider] !== value) set({ slider }, { value: (thumbs[slider] = value) });
  }
}

// A slider and its box show one value, whichever of them was changed.
export function pairSliders(sliders, values) {
  for (const { id, value } of sliders) {
    const key = id.slider;
    const wasMoved = key in thumbs && thumbs[key] !== value;
    thumbs[key] = value;
    if (wasMoved) set({ field: key }, { value: (values[key] = String(value)) });
    else if (PLAIN_NUMBER.test(values[key])) moveThumbs({ [key]: Number(values[key]) });
  }
}
