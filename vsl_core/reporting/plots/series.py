"""Series over time, thinned to what a screen can show."""

from typing import Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.reporting.plots.theme import Trace, axis, faint, line, packed
from vsl_core.reporting.summary.formats import with_unit
from vsl_core.scenario.clock import moment
from vsl_core.scenario.schema import Scenario

_BUCKETS = 750
_BAND_BUCKETS = 100
_MAX_CALM_JUMPS = 120
"""A plan that jumps between its extremes more often than this is drawn as a band."""


def time_coordinate(scenario: Scenario, time: float) -> float | str:
    """Return a time's place on the time axis. A clock time is text, as Plotly reads numbers in the browser's zone."""
    return moment(scenario, time).isoformat(" ") if scenario.start else float(time)


def even_times(scenario: Scenario, spacing: float, first: float = 0.0) -> dict[str, Any]:
    """Return a trace's `x0` and `dx`, for times from `first` on at this spacing. A clock axis counts milliseconds."""
    return {"x0": time_coordinate(scenario, first), "dx": spacing * (3_600_000 if scenario.start else 1)}


def time_axis(scenario: Scenario, **options: Any) -> dict[str, Any]:
    span = [time_coordinate(scenario, 0), time_coordinate(scenario, scenario.horizon)]
    if not scenario.start:
        return axis(with_unit("Time", scenario.unit.time), range=span, **options)
    ticks = {"tickformat": "%H:%M"} if scenario.horizon <= 24 else {}
    return axis("Clock time", range=span, type="date", hoverformat="%H:%M:%S", **ticks, **options)


def curve(
    scenario: Scenario, values: Array, name: str, color: str, width: float = 2, buckets: int = _BUCKETS, **options: Any
) -> Trace:
    """Return a line through `values`, which has one for each time step.

    A long series is cut into `buckets` equal parts, of which only the lowest and highest values are kept.
    """
    if values.size > 2 * buckets:
        starts = np.arange(buckets) * values.size // buckets
        low, high = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
        rising = values[starts] <= values[np.append(starts[1:], values.size) - 1]
        values = np.column_stack([np.where(rising, low, high), np.where(rising, high, low)]).ravel()
    return line(name, color, width, y=packed(values), **even_times(scenario, scenario.horizon / values.size), **options)


def is_restless(speed: Array) -> bool:
    """Whether a plan jumps so often that its curve would bury the others."""
    return bool((np.abs(np.diff(speed)) > 0.9 * np.ptp(speed)).sum() > _MAX_CALM_JUMPS)


def band(
    scenario: Scenario, values: Array, name: str, color: str, opacity_of_range: float = 0.12, **options: Any
) -> list[Trace]:
    """Return three traces for a series that jumps too often to draw: its lows, its highs shaded to them, its means."""
    starts = np.arange(_BAND_BUCKETS) * values.size // _BAND_BUCKETS
    spacing = scenario.horizon / _BAND_BUCKETS
    shared = {**even_times(scenario, spacing, spacing / 2), **options}
    edge = {**shared, "showlegend": False, "hoverinfo": "skip", "line": {}}
    means = np.add.reduceat(values, starts) / np.diff(np.append(starts, values.size))
    return [
        line(name, color, 0, y=packed(np.minimum.reduceat(values, starts)), **edge),
        line(name, color, 0, y=packed(np.maximum.reduceat(values, starts)), fill="tonexty", **edge)
        | {"fillcolor": faint(color, opacity_of_range)},
        line(f"{name} (range, mean)", color, 1.2, y=packed(means), **shared),
    ]
