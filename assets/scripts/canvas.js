// Drawing on a canvas in the page's colours and sizes.
import { root } from "./page.js";

export const css = (name) => getComputedStyle(root).getPropertyValue(name);

// A cleared 2D context in CSS pixels, sharp on any screen.
export function surface(canvas) {
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, window.devicePixelRatio];
  const [columns, rows] = [Math.round(width * ratio), Math.round(height * ratio)];
  if (canvas.width !== columns || canvas.height !== rows) [canvas.width, canvas.height] = [columns, rows];
  const pen = canvas.getContext("2d");
  pen.reset();
  pen.scale(ratio, ratio);
  pen.textBaseline = "middle";
  return { pen, width, height, rem: parseFloat(getComputedStyle(root).fontSize) };
}

// Calls `draw` whenever a canvas changes size or the theme changes.
export function redrawOnChange(canvas, draw) {
  new ResizeObserver(draw).observe(canvas);
  new MutationObserver(draw).observe(root, { attributeFilter: ["data-mantine-color-scheme"] });
}
