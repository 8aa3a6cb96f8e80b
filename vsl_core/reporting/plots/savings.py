"""Figures of savings: in each stress run, and under each change of assumption."""

from vsl_core.findings import Advice
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots.theme import ACCENT, ALERT, INK, Figure, Trace, axis, faint, figure, line, packed, plain
from vsl_core.reporting.summary.expectations import against

_SAVING_AXIS = {"zeroline": True, "zerolinecolor": INK, "ticksuffix": "%", "hoverformat": ".1f"}
_ROWS_AXIS = {"autorange": "reversed", "automargin": True, "showgrid": False}


def savings_figure(advice: Advice) -> Figure:
    """Return a box plot of each policy's saving, with a dot for each stress run and a mark at the expected saving.

    The lowest limit's losses would dwarf the rest, so it is shown only when it is recommended.
    """
    hidden = {advice.baseline} | {"fixed_min"} - {advice.recommendation.policy}
    shown = {name: expectation for name, expectation in advice.expectations.items() if name not in hidden}
    traces: list[Trace] = []
    for name, expectation in shown.items():
        color = POLICIES[name].color
        baseline_costs = advice.stress[advice.baseline].costs[: expectation.runs].clip(1e-300)
        percent_saved = 100 * (1 - advice.stress[name].costs[: expectation.runs] / baseline_costs)
        traces.append(
            {"type": "box", "name": POLICIES[name].label, "x": packed(percent_saved)}
            | {"boxpoints": "all", "pointpos": 0, "jitter": 0.7, "fillcolor": faint(color, 0.12), "showlegend": False}
            | {"line": {"color": color, "width": 1}, "marker": {"size": 4, "opacity": 0.5}, "hoveron": "points"}
        )
    mean = line(
        "Expected",
        INK,
        x=[100 * expectation.saving_share for expectation in shown.values()],
        y=[trace["name"] for trace in traces],
    )
    mean |= {
        "mode": "markers",
        "marker": {"size": 11, "symbol": "diamond", "color": "#ffffff", "line": {"color": "#14181f", "width": 2}},
    }
    return figure(
        [*traces, mean],
        xaxis=axis(f"Saving against {against(advice.baseline)}", **_SAVING_AXIS),
        yaxis=axis("", **_ROWS_AXIS),
    )


def sensitivity_figure(advice: Advice) -> Figure:
    """Return a bar of the expected saving under each assumption, with its likely range unless the figure is rough."""
    expectations = [each.expectation for each in advice.sensitivities]
    colors = [INK, *(ACCENT if each.saving_share > 0 else ALERT for each in expectations[1:])]
    error_bars = {
        "array": [
            0.0 if each.is_rough else 100 * (each.saving_share_range[1] - each.saving_share) for each in expectations
        ],
        "color": INK,
        "thickness": 1,
    }
    bars: Trace = {"type": "bar", "orientation": "h", "marker": {"color": colors}, "error_x": error_bars, "name": ""}
    bars |= {"x": [100 * each.saving_share for each in expectations]}
    bars |= {"y": [plain(f"If {each.change.partition(' (')[0]} ") for each in advice.sensitivities]}
    return figure([bars], xaxis=axis("Expected saving", **_SAVING_AXIS), yaxis=axis("", **_ROWS_AXIS), showlegend=False)
