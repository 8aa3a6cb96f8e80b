"""One run of a corridor, with all that its measures need."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.scoring.shared import frame_steps
from vsl_core.solvers.corridor.solver import LONGEST_PERIOD
from vsl_core.solvers.forecast_errors import ForecastErrors
from vsl_core.solvers.problem import CorridorProblem, changing_steps


@dataclass(frozen=True)
class CorridorTraffic:
    """Contents are in vehicles and flows in vehicles a step."""

    marks: Indices
    cell_contents: Array
    cell_flows: Array
    """Both summed over the steps, for each cell."""
    frames: Array
    frame_flows: Array
    """Both for each cell at the marked steps: what it holds, and what leaves it."""
    queues: Array
    released: Array
    """Both for each step, with a column for the entry and each on-ramp. `queues` also has a row for the end."""
    stretch_outflows: Array
    station_contents: Array
    station_flows: Array
    """All three for each step and stretch."""


def run_corridor(problem: CorridorProblem, controls: Array) -> CorridorTraffic:
    model, steps, drive = problem.model, problem.steps, problem.drive(ForecastErrors.none())
    cells, queue_rows = slice(1, 1 + model.cells), np.r_[0, 1 + model.cells : model.contents]
    stations, ends, marks = model.stretches["station"], model.stretches["end"] - 1, frame_steps(steps)
    edges = np.union1d(changing_steps(controls), np.arange(0, steps, LONGEST_PERIOD)).tolist()
    pieces: list[tuple[Array, ...]] = []
    contents, flows = np.zeros(model.cells), np.zeros(model.cells)
    for first, last in pairwise(edges):
        states, left = drive.trace(last, controls[first])
        marked = marks[slice(*np.searchsorted(marks, (first, last)))] - first
        framed = states[marked, cells], left[marked, cells]
        pieces.append(
            (*framed, states[:, queue_rows], left[:, queue_rows], left[:, ends], states[:, stations], left[:, stations])
        )
        contents, flows = contents + states[:, cells].sum(axis=0), flows + left[:, cells].sum(axis=0)
    # The end has a state but no step, so its cells keep the speeds of the last one.
    final, moving = drive.states, left[-1, cells] / np.maximum(states[-1, cells], 1e-300)
    nothing = (series[:0] for series in pieces[0][3:])
    pieces.append((final[:, cells], final[:, cells] * moving, final[:, queue_rows], *nothing))
    return CorridorTraffic(marks, contents, flows, *map(np.concatenate, zip(*pieces, strict=True)))
