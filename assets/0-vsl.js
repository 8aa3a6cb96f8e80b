// What the scripts share. Dash loads assets in the order of their names, so this one comes first.
window.dash_clientside = window.dash_clientside || {};
const vsl = (window.dash_clientside.vsl = {
  actions: {},
  drawings: {},
  root: document.documentElement,
  set: (id, props) => window.dash_clientside.set_props(id, props),
  // Not a relative address: a page that was opened with a password in its address cannot fetch one.
  address: (route) => `${location.origin}${location.pathname.replace(/[^/]*$/, "")}${route}`,
  css: (name) => getComputedStyle(document.documentElement).getPropertyValue(name),
  rem: () => parseFloat(getComputedStyle(document.documentElement).fontSize),

  // Resolves after the next frame; a hidden tab draws none, hence the timer.
  painted: () =>
    new Promise((resume) => {
      requestAnimationFrame(() => setTimeout(resume));
      setTimeout(resume, 100);
    }),

  component: (type, props) => ({ namespace: "dash_html_components", type, props }),
  error: (text, ...more) =>
    vsl.component("Div", { className: "note error", role: "alert", children: [text, ...more] }),

  // A cleared 2D context in CSS pixels, sharp on any screen.
  surface(canvas) {
    const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, window.devicePixelRatio];
    [canvas.width, canvas.height] = [width * ratio, height * ratio];
    const pen = canvas.getContext("2d");
    pen.scale(ratio, ratio);
    pen.textBaseline = "middle";
    return { pen, width, height, rem: vsl.rem() };
  },

  // Calls `draw` whenever a canvas changes size or the theme changes.
  redrawOnChange(canvas, draw) {
    new ResizeObserver(draw).observe(canvas);
    new MutationObserver(draw).observe(vsl.root, { attributeFilter: ["data-mantine-color-scheme"] });
  },
});

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-action]");
  if (button) vsl.actions[button.dataset.action](button);
});
