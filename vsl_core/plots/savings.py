"""Figures of savings: in each stress run, and under each change of assumption."""

from vsl_core.findings import Advice
from vsl_core.plots.theme import ACCENT, ALERT, INK, Figure, Trace, axis, faint, figure, line, packed, plain
from vsl_core.policies import POLICIES
from vsl_core.summary import BASELINE

_SAVING = {"zeroline": True, "zerolinecolor": INK, "ticksuffix": "%", "hoverformat": ".1f"}
_ROWS = {"autorange": "reversed", "automargin": True, "showgrid": False}


def savings_figure(advice: Advice) -> Figure:
    """A dot for each run. The lowest limit's losses would dwarf the rest, so it shows only when recommended."""
    hidden = {BASELINE, "fixed_min"} - ({advice.recommendation.policy} - {BASELINE})
    shown = {name: found for name, found in advice.expectations.items() if name not in hidden}
    traces: list[Trace] = []
    for name, found in shown.items():
        before, color = advice.stress[BASELINE].costs[: found.runs].clip(1e-300), POLICIES[name].color
        traces.append(
            {
                "type": "box",
                "name": POLICIES[name].label,
                "x": packed(100 * (1 - advice.stress[name].costs[: found.runs] / before)),
            }
            | {"boxpoints": "all", "pointpos": 0, "jitter": 0.7, "fillcolor": faint(color, 0.12), "showlegend": False}
            | {"line": {"color": color, "width": 1}, "marker": {"size": 4, "opacity": 0.5}, "hoveron": "points"}
        )
    mean = line(
        "Expected", INK, x=[100 * found.saving_share for found in shown.values()], y=[trace["name"] for trace in traces]
    )
    mean |= {
        "mode": "markers",
        "marker": {"size": 11, "symbol": "diamond", "color": "#ffffff", "line": {"color": "#14181f", "width": 2}},
    }
    return figure([*traces, mean], xaxis=axis("Saving against no control", **_SAVING), yaxis=axis("", **_ROWS))


def sensitivity_figure(advice: Advice) -> Figure:
    found = [each.expectation for each in advice.sensitivities]
    colors = [INK, *(ACCENT if each.saving_share > 0 else ALERT for each in found[1:])]
    spread = {
        "array": [100 * (each.saving_share_range[1] - each.saving_share) * (not each.is_rough) for each in found],
        "color": INK,
        "thickness": 1,
    }
    bars: Trace = {"type": "bar", "orientation": "h", "marker": {"color": colors}, "error_x": spread, "name": ""}
    bars |= {"x": [100 * each.saving_share for each in found]}
    bars |= {"y": [plain(f"If {each.change.partition(' (')[0]} ") for each in advice.sensitivities]}
    return figure([bars], xaxis=axis("Expected saving", **_SAVING), yaxis=axis("", **_ROWS), showlegend=False)
