"""The data from which the browser draws a corridor and plays its traffic."""

from typing import Any

import numpy as np

from layouts.classroom import clock_data
from vsl_core import Result, Scenario
from vsl_core.reporting.plots.places import place_labels
from vsl_core.reporting.plots.speeds import SPEED_COLORS, top_speed
from vsl_core.reporting.plots.theme import packed
from vsl_core.result import CorridorResult

_MAX_FRAMES = 300
_MAX_PIECES_PER_STRETCH = 8


def corridor_data(scenario: Scenario) -> dict[str, Any]:
    layout = scenario.layout
    labels = place_labels(scenario)
    stretches = [
        {"name": stretch.name, "length": stretch.length, "lanes": int(lanes), "meter": stretch.metered}
        | {"place": labels[stretch.name], "position": stretch.position}
        | {part: bool(getattr(stretch, part)) for part in ("sign", "on_ramp", "off_ramp", "incident", "breakdown")}
        for stretch, lanes in zip(scenario.stretch, layout.lanes, strict=True)
    ]
    return {"stretches": stretches, "unit": scenario.unit.length, "round": scenario.units == "metric"}


def traffic_data(scenario: Scenario, result: CorridorResult, baseline: Result) -> dict[str, Any]:
    """Returns what the browser needs to play a corridor's traffic. Each series has a row for each frame.

    A stretch is drawn in a few pieces, each with the speed of its slowest cell. The clock starts at `peak`, the share
    of the run at which the road is fullest with no control.
    """
    layout = scenario.layout
    last = result.density_times.size - 1
    frames = np.arange(min(last, _MAX_FRAMES) + 1) * last // min(last, _MAX_FRAMES)
    steps = np.minimum(np.rint(result.density_times[frames] / result.dt).astype(int), result.outflow.size - 1)
    pieces = np.minimum(layout.cell_counts, _MAX_PIECES_PER_STRETCH)
    piece_starts = [
        first_cell + np.arange(piece_count) * cell_count // piece_count
        for first_cell, cell_count, piece_count in zip(layout.first_cells, layout.cell_counts, pieces, strict=False)
    ]
    fullest = (baseline.density @ layout.by_cell(layout.lanes * layout.cell_lengths)).argmax()
    return clock_data(scenario) | {
        "frames": frames.size,
        "pieces": pieces.tolist(),
        "speeds": packed(np.minimum.reduceat(result.traffic_speed[frames], np.concatenate(piece_starts), axis=1)),
        "limits": packed(result.speed[steps]),
        "rates": packed(result.metering[steps]),
        "queues": packed(result.ramp_queue[steps]),
        "entry": packed(result.queue[steps]),
        "open": layout.ramp_capacity[layout.meters].tolist(),
        "vmax": scenario.control.vmax,
        "fastest": top_speed(scenario),
        "colors": SPEED_COLORS,
        "peak": float(fullest / last),
    }
