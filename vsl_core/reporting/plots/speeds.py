"""Speed in space and time, for either kind of road."""

from typing import Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.reporting.plots.series import even_times, time_axis
from vsl_core.reporting.plots.theme import Figure, Trace, figure, packed
from vsl_core.reporting.summary.formats import with_unit
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario

# Red for slow, and lighter all the way up to free flow, so that it can be read without telling red from green.
SPEED_COLORS = ("#67001f", "#b9212c", "#ee6a3c", "#fdb863", "#fbeeb4", "#d6ebf2")
_SPEED_SCALE = [[k / (len(SPEED_COLORS) - 1), color] for k, color in enumerate(SPEED_COLORS)]
_MAX_ROWS = 200


def contour_figure(scenario: Scenario, speeds: Array, cell_edges: Array, position_axis: dict[str, Any]) -> Figure:
    """Return a heat map of `speeds`, which have a row for each stored time and a column for each cell.

    Where cells are too many to draw and are merged, their lowest speed is shown.
    """
    unit = scenario.unit
    starts = np.unique(np.arange(_MAX_ROWS) * speeds.shape[1] // _MAX_ROWS)
    heat = speed_map(np.minimum.reduceat(speeds, starts, axis=1).T, top_speed(scenario), with_unit("Speed", unit.speed))
    heat |= even_times(scenario, scenario.horizon / (len(speeds) - 1)) | {
        "y": [*cell_edges[starts].tolist(), scenario.length]
    }
    heat["hovertemplate"] = f"%{{x}}, %{{y:.2f}} {unit.length} from the entry: %{{z:.0f}} {unit.speed}<extra></extra>"
    return figure([heat], xaxis=time_axis(scenario, showgrid=False), yaxis=position_axis, showlegend=False)


def speeds_from_density(scenario: Scenario, result: Result) -> Array:
    """Return a single road's speeds, in shape (stored times, cells), from its densities by the fundamental diagram."""
    steps = np.minimum(np.rint(result.density_times / result.dt).astype(int), result.speed.size - 1)
    driven = scenario.driven(result.speed[steps])
    waves = np.array([scenario.backward_wave(speed) for speed in driven])
    congested_speeds = waves[:, None] * (scenario.road.jam_density / np.maximum(result.density, 1e-9) - 1)
    return np.clip(congested_speeds, 0, driven[:, None])


def speed_map(speeds: Array, top: float, title: str) -> Trace:
    """Return a heat map of `speeds`, coloured from 0 to `top`. The caller adds its coordinates."""
    return {
        "type": "heatmap",
        "z": packed(speeds),
        "zmin": 0,
        "zmax": top,
        "colorscale": _SPEED_SCALE,
        "colorbar": color_bar(title),
    }


def color_bar(title: str) -> dict[str, Any]:
    return {"title": {"text": title, "side": "right"}, "thickness": 10, "outlinewidth": 0, "xpad": 4}


def top_speed(scenario: Scenario) -> float:
    """Return the highest free speed or limit on the road, at which the colour scale of speeds ends."""
    return max(scenario.free_speed, scenario.control.vmax, *(stretch.free_speed or 0 for stretch in scenario.stretch))
