"""Where a corridor's queues begin, and which signs and meters can protect each such place."""

from typing import NamedTuple

import numpy as np

from vsl_core.solvers.corridor.drive import QUEUE_MARGIN
from vsl_core.solvers.forecast_errors import ForecastErrors
from vsl_core.solvers.problem import CorridorProblem

# A place that a somewhat busier day breaks down is worth watching too.
_EXTRA_DEMAND = (0.0, 0.05, 0.1)
_LOOK_HOURS = 1 / 60
_SHORTEST_QUEUE_HOURS = 5 / 60
_RUN_UP_METRES = 300
_FARTHEST_SIGN_METRES = 5000


class Bottleneck(NamedTuple):
    """Stretch numbers."""

    stretch: int
    sign: int | None
    """The sign that holds traffic back. From its end to the bottleneck, traffic runs up to speed again."""


def find_bottlenecks(problem: CorridorProblem) -> list[Bottleneck]:
    layout, metres = problem.layout, problem.scenario.unit.metres
    found: list[Bottleneck] = []
    for stretch in _queue_heads(problem):
        gaps = {sign: (layout.bounds[stretch] - layout.bounds[sign + 1]) * metres for sign in layout.signs}
        usable = [sign for sign, gap in gaps.items() if _RUN_UP_METRES - 1e-6 <= gap <= _FARTHEST_SIGN_METRES]
        # With no room for a run-up, the sign right before the bottleneck has to do.
        adjacent = [sign for sign, gap in gaps.items() if 0 <= gap < _RUN_UP_METRES]
        found.append(Bottleneck(stretch, max(usable) if usable else min(adjacent, default=None)))
    return found


def _queue_heads(problem: CorridorProblem) -> list[int]:
    """The merges and narrowings at which, with no control, a queue has its front for some minutes."""
    layout, runs = problem.layout, len(_EXTRA_DEMAND)
    narrower = np.flatnonzero(np.diff(layout.capacity) < 0) + 1
    incidents = [k for k, stretch in enumerate(problem.scenario.stretch) if stretch.incident]
    places = np.unique(np.array([*layout.on_ramps, *narrower, *incidents], np.int64))
    if not places.size:
        return []
    drive = problem.drive(ForecastErrors.steady(np.array(_EXTRA_DEMAND), np.zeros(runs)))
    densest = layout.densest_flow(layout.driven(problem.at_rest[: problem.signs]))
    queued_above = layout.by_cell(QUEUE_MARGIN * densest * layout.lanes * layout.cell_lengths)
    cells, hours = layout.first_cells[places], np.zeros((runs, places.size))
    for last in problem.edges(_LOOK_HOURS)[1:].tolist():
        elapsed = (last - drive.step) * problem.dt
        drive.advance(last, np.tile(problem.at_rest, (runs, 1)))
        queued = np.pad(drive.states[:, 1 : 1 + problem.model.cells] > queued_above, ((0, 0), (1, 2)))
        queued[:, 0] = drive.states[:, 0] > 1
        # In the first-order model the front lies just before the place; under METANET it reaches a little into it.
        hours += elapsed * ((queued[:, cells] & ~queued[:, cells + 1]) | (queued[:, cells + 1] & ~queued[:, cells + 3]))
    return places[hours.max(axis=0) >= min(_SHORTEST_QUEUE_HOURS, problem.scenario.horizon / 10)].tolist()
