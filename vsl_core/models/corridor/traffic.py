"""One run of a corridor, with all that its measures need."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.models.corridor.drive import CorridorDrive
from vsl_core.models.corridor.model import CorridorModel
from vsl_core.models.corridor.solver import LONGEST_PERIOD
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.models.plan import changing_steps
from vsl_core.models.scoring import frame_steps
from vsl_core.scenario.layout import Layout


@dataclass(frozen=True)
class CorridorTraffic:
    """What one run recorded. Contents are in vehicles and flows in vehicles a step."""

    marks: Indices
    """The steps at which the frames were taken."""
    cell_contents: Array
    cell_flows: Array
    """What each cell held, and what left it, both summed over the steps."""
    frames: Array
    frame_flows: Array
    """What each cell held, and what left it, both with a row for each of `marks`."""
    queues: Array
    released: Array
    """What waited and what was let in, with a row for each step and a column for the entry and each on-ramp.

    `queues` also has a row for the end.
    """
    stretch_outflows: Array
    station_contents: Array
    station_flows: Array
    """These three have a row for each step and a column for each stretch."""


def run_corridor(model: CorridorModel, layout: Layout, controls: Array) -> CorridorTraffic:
    """Run the corridor on its forecast under `controls`, which has a row for each step."""
    drive = CorridorDrive(model, layout, ForecastErrors.none())
    marks = frame_steps(len(controls))
    cell_rows = slice(1, 1 + model.cells)
    queue_rows = np.r_[0, 1 + model.cells : model.contents]
    station_rows = model.stretches["station"]
    last_cell_rows = model.stretches["end"] - 1

    # Every cell in every step would take too much memory, so the run goes in pieces and keeps a part of each.
    edges = np.union1d(changing_steps(controls), np.arange(0, len(controls), LONGEST_PERIOD)).tolist()
    pieces: defaultdict[str, list[Array]] = defaultdict(list)
    cell_contents = np.zeros(model.cells)
    cell_flows = np.zeros(model.cells)
    for first, last in pairwise(edges):
        states, outflows = drive.trace(last, controls[first])
        marked = marks[slice(*np.searchsorted(marks, (first, last)))] - first
        pieces["frames"].append(states[marked, cell_rows])
        pieces["frame_flows"].append(outflows[marked, cell_rows])
        pieces["queues"].append(states[:, queue_rows])
        pieces["released"].append(outflows[:, queue_rows])
        pieces["stretch_outflows"].append(outflows[:, last_cell_rows])
        pieces["station_contents"].append(states[:, station_rows])
        pieces["station_flows"].append(outflows[:, station_rows])
        cell_contents = cell_contents + states[:, cell_rows].sum(axis=0)
        cell_flows = cell_flows + outflows[:, cell_rows].sum(axis=0)

    # The end has a state but no step, so its cells keep the speeds of the last step.
    final = drive.states
    leaving_share = outflows[-1, cell_rows] / np.maximum(states[-1, cell_rows], 1e-300)
    pieces["frames"].append(final[:, cell_rows])
    pieces["frame_flows"].append(final[:, cell_rows] * leaving_share)
    pieces["queues"].append(final[:, queue_rows])
    series = {name: np.concatenate(parts) for name, parts in pieces.items()}
    return CorridorTraffic(marks, cell_contents, cell_flows, **series)
