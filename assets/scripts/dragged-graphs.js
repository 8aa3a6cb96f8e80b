// Drawing a graph while a slider is held. Most of a drawing's time goes into the axes and the legend, so those stay
// as they are for as long as the curves fit. That also lets the eye see the curves move, and not the axes.
const HEADROOM = 0.25;
const ONLY_CURVES = { mode: "immediate", transition: { duration: 0 }, frame: { duration: 0, redraw: false } };

const yAxes = (layout) => Object.keys(layout).filter((key) => key.startsWith("yaxis") && layout[key].range);
const fits = ([low, high], [shownLow, shownHigh]) => low >= shownLow && high <= shownHigh;

// All that the quick way cannot change.
function frameOf({ data, layout }) {
  const axes = yAxes(layout).map((key) => [key, null]);
  return JSON.stringify([data.map(({ type, name, yaxis }) => [type, name, yaxis]), { ...layout, ...Object.fromEntries(axes) }]);
}

function widened([low, high], [shownLow, shownHigh]) {
  const room = HEADROOM * (shownHigh - shownLow);
  return [low < shownLow ? low - room : shownLow, high > shownHigh ? high + room : shownHigh];
}

export function drawDragged(plot, figure) {
  const [frame, axes] = [frameOf(figure), yAxes(figure.layout).filter((key) => plot.layout?.[key]?.range)];
  const isSameFrame = plot.layout?.meta === frame && figure.data.every(({ type }) => type === "scatter");
  if (isSameFrame && axes.length && axes.every((key) => fits(figure.layout[key].range, plot.layout[key].range))) {
    return Plotly.animate(plot, { data: figure.data }, ONLY_CURVES);
  }
  if (isSameFrame) for (const key of axes) figure.layout[key].range = widened(figure.layout[key].range, plot.layout[key].range);
  figure.layout.meta = frame;
  return Plotly.react(plot, figure);
}
