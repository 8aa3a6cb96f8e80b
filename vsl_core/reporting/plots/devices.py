"""A drawing of a corridor, with a bar over each sign and meter for what is lost without it."""

from collections.abc import Sequence
from typing import Any

from vsl_core.findings import DeviceWorth, Study
from vsl_core.reporting.plots.places import places_axis, spaced_apart
from vsl_core.reporting.plots.theme import ACCENT, ALERT, INK, Figure, Trace, axis, faint, figure, line, plain
from vsl_core.scenario.alternatives import alternatives_of, road_with
from vsl_core.scenario.schema import Scenario

_MAX_TICKS = 11
_NAMED_HEIGHT_SHARE = 0.2
"""A bar is named only if it is over this share of the tallest."""
_RAMP_DEPTH = 1.6
"""How far below the road a ramp reaches, in lanes."""
_STYLES = {"sign": ("Sign", ALERT, "circle"), "meter": ("Meter", ACCENT, "square")}


def devices_figure(scenario: Scenario, study: Study) -> Figure:
    """Return the road of the alternative whose devices the study gives, with a bar for each."""
    alternative = next(each for each in alternatives_of(scenario) if each.name == study.devices_of)
    return road_figure(road_with(scenario, alternative), study.devices)


def road_figure(scenario: Scenario, worths: Sequence[DeviceWorth] = ()) -> Figure:
    """Return the road from above, with traffic to the right. With `worths`, their bars stand above it."""
    layout = scenario.layout
    starts, top, reach = layout.bounds[:-1].tolist(), float(layout.lanes.max()), scenario.length / 45
    edge_x = [x for start, end in zip(starts, layout.bounds[1:].tolist(), strict=True) for x in (start, end)]
    edge_y = [top - lanes for lanes in layout.lanes.tolist() for _ in range(2)]
    fill = {"fill": "toself", "fillcolor": faint(INK, 0.3), "showlegend": False, "hoverinfo": "skip"}
    ramps_x, ramps_y = [], []
    for k, place, away in [
        *((k, starts[k], -1) for k in layout.on_ramps),
        *((k, starts[k] + layout.lengths[k], 1) for k in layout.off_ramps),
    ]:
        if away > 0:
            place -= 2 * reach  # So that an exit lies clear of the next on-ramp.
        ramps_x += [float(place + away * reach), float(place), None]
        ramps_y += [-_RAMP_DEPTH, top - layout.lanes[k], None]
    traces: list[Trace] = [
        line("Road", INK, 1, x=[*edge_x, scenario.length, 0, 0], y=[*edge_y, top, top, edge_y[0]], **fill),
        line("Ramp", INK, 2, x=ramps_x, y=ramps_y, showlegend=False, hoverinfo="skip"),
    ]
    places = {
        "sign": {k: starts[k] + reach / 2 for k in layout.signs},
        "meter": {k: starts[k] - reach / 2 for k in layout.meters},
    }
    for kind, (label, color, symbol) in _STYLES.items():
        x, names = list(places[kind].values()), [plain(layout.names[k]) for k in places[kind]]
        y = [top + 0.9 if kind == "sign" else -_RAMP_DEPTH / 2] * len(x)
        traces.append(
            line(
                label,
                color,
                x=x,
                y=y,
                text=names,
                mode="markers",
                hoverinfo="text+name",
                marker={"symbol": symbol, "size": 9, "color": color},
            )
        )
        lost = {each.stretch: each.saving for each in worths if each.kind == kind}
        if lost:
            heights = [max(lost[layout.names[k]], 0) for k in places[kind]]
            named = _bars_to_name(x, heights, _NAMED_HEIGHT_SHARE * worths[0].saving, scenario.length / _MAX_TICKS)
            texts = [name if bar in named else "" for bar, name in enumerate(names)]
            labels = {"text": texts, "textposition": "outside", "constraintext": "none", "cliponaxis": False}
            bars: Trace = {
                "type": "bar",
                "name": label,
                "x": x,
                "y": heights,
                "yaxis": "y2",
                "width": 0.8 * reach,
                "showlegend": False,
            }
            traces.append(bars | {"marker": {"color": color}, "hovertext": names, "hoverinfo": "text+y"} | labels)
    if heads := [starts[k] for k in layout.breakdowns]:
        at, across = [each for head in heads for each in (head, head, None)], [0, top, None] * len(heads)
        traces.append(line("Bottleneck", "#b9212c", 3, x=at, y=across, line={"dash": "3px,2px"}, hoverinfo="skip"))
    along: dict[str, Any] = places_axis(scenario) | {
        "title": {"text": "Traffic drives to the right", "standoff": 6},
        "range": [-reach, scenario.length + reach],
    }
    if all(stretch.position is None for stretch in scenario.stretch):
        along |= _named_stretches(scenario)
    along |= {"ticktext": [text.replace(" at ", "<br>") for text in along["ticktext"]], "tickangle": 0}
    axes: dict[str, Any] = {"yaxis": {"visible": False, "range": [-_RAMP_DEPTH - 0.3, top + 1.8], "fixedrange": True}}
    if worths:
        axes["yaxis"]["domain"] = [0, 0.42]
        axes["yaxis2"] = axis("Vehicle-hours", domain=[0.46, 1], rangemode="tozero")
    return figure(traces, xaxis=along, barmode="overlay", **axes)


def _bars_to_name(places: list[float], heights: list[float], least_height: float, least_gap: float) -> list[int]:
    """Return the indices of the bars over `least_height` whose names would not run into that of a taller bar."""
    named: list[int] = []
    for bar in sorted(range(len(places)), key=lambda bar: -heights[bar]):
        if heights[bar] > least_height and all(abs(places[bar] - places[taller]) >= least_gap for taller in named):
            named.append(bar)
    return named


def _named_stretches(scenario: Scenario) -> dict[str, Any]:
    """Return ticks at the starts of the stretches, where their devices stand, as far as there is room for them."""
    starts = scenario.layout.bounds[:-1]
    labelled = spaced_apart(starts, scenario.length / _MAX_TICKS)
    texts = [f"{plain(scenario.layout.names[k])}<br>{starts[k]:.3g} {scenario.unit.length}" for k in labelled]
    return {"tickvals": starts[labelled].tolist(), "ticktext": texts}
