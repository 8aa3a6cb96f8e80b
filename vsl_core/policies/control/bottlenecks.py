"""Where a corridor's queues begin, and which signs and meters can protect each such place."""

from typing import NamedTuple

import numpy as np

from vsl_core.models.corridor.drive import QUEUE_MARGIN
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.models.forecast_errors import ForecastErrors

# A place that a somewhat busier day breaks down is worth watching too.
_EXTRA_DEMAND = (0.0, 0.05, 0.1)
_CHECK_INTERVAL_HOURS = 1 / 60
_MIN_QUEUE_HOURS = 5 / 60
# The run-up lies between the end of a sign's stretch and the bottleneck. In it, traffic gains speed again.
_MIN_RUN_UP_METRES = 300
_MAX_RUN_UP_METRES = 5000


class ControlledBottleneck(NamedTuple):
    """A place where queues begin, and the sign that can protect it."""

    stretch: int
    """The index of the stretch at whose start the bottleneck lies."""
    sign: int | None
    """The index of the stretch whose sign holds traffic back, or None if no sign is near enough."""


def find_bottlenecks(problem: CorridorProblem) -> list[ControlledBottleneck]:
    """Return the bottlenecks from upstream down, each with the nearest sign that leaves room for a run-up."""
    layout, metres = problem.layout, problem.scenario.unit.metres
    bottlenecks: list[ControlledBottleneck] = []
    for stretch in sorted({*_queue_heads(problem), *layout.breakdowns}):
        run_ups = {sign: (layout.bounds[stretch] - layout.bounds[sign + 1]) * metres for sign in layout.signs}
        usable = [sign for sign, run_up in run_ups.items() if _MIN_RUN_UP_METRES - 1e-6 <= run_up <= _MAX_RUN_UP_METRES]
        # With no room for a run-up, the sign right before the bottleneck has to do.
        adjacent = [sign for sign, run_up in run_ups.items() if 0 <= run_up < _MIN_RUN_UP_METRES]
        bottlenecks.append(ControlledBottleneck(stretch, max(usable) if usable else min(adjacent, default=None)))
    return bottlenecks


def _queue_heads(problem: CorridorProblem) -> list[int]:
    """Return the stretches at whose start, with no control, a queue has its front for some minutes.

    Only merges, narrowings and incidents are looked at, on the forecast and on two busier days.
    """
    layout = problem.layout
    runs = len(_EXTRA_DEMAND)
    narrower = np.flatnonzero(np.diff(layout.capacity) < 0) + 1
    incidents = [k for k, stretch in enumerate(problem.scenario.stretch) if stretch.incident]
    places = np.unique(np.array([*layout.on_ramps, *narrower, *incidents], np.int64))
    if not places.size:
        return []
    drive = problem.drive(ForecastErrors.steady(np.array(_EXTRA_DEMAND), np.zeros(runs)))
    densest = layout.densest_flow(layout.driven(problem.at_rest[: problem.signs]))
    queued_above = layout.by_cell(QUEUE_MARGIN * densest * layout.lanes * layout.cell_lengths)
    cells = layout.first_cells[places]
    hours = np.zeros((runs, places.size))
    for last in problem.edges(_CHECK_INTERVAL_HOURS)[1:].tolist():
        elapsed = (last - drive.step) * problem.dt
        drive.advance(last, np.tile(problem.at_rest, (runs, 1)))
        # Column 0 stands for the entry, so `queued[:, cell]` is about the cell just upstream of `cell`.
        queued = np.pad(drive.states[:, 1 : 1 + problem.model.cells] > queued_above, ((0, 0), (1, 2)))
        queued[:, 0] = drive.states[:, 0] > 1
        # In the first-order model the front lies just before the place; under METANET it reaches a little into it.
        front_before = queued[:, cells] & ~queued[:, cells + 1]
        front_inside = queued[:, cells + 1] & ~queued[:, cells + 3]
        hours[front_before | front_inside] += elapsed
    return places[hours.max(axis=0) >= min(_MIN_QUEUE_HOURS, problem.scenario.horizon / 10)].tolist()


def sign_stations(bottlenecks: list[ControlledBottleneck]) -> dict[int, list[int]]:
    """Return the stations that each protecting sign reads: those of its run-up and of its bottlenecks.

    Signs and stations both go by the index of their stretch.
    """
    last_protected = {bottleneck.sign: bottleneck.stretch for bottleneck in bottlenecks if bottleneck.sign is not None}
    return {sign: list(range(sign + 1, stretch + 1)) for sign, stretch in last_protected.items()}


def meter_stations(problem: CorridorProblem, bottlenecks: list[ControlledBottleneck]) -> dict[int, list[int]]:
    """Return the stations that each meter reads, both by the index of their stretch.

    They lie on both sides of its merge, and on to the last bottleneck that no nearer meter protects.
    """
    meters = problem.layout.meters
    stations = {}
    for meter, next_meter in zip(meters, [*meters[1:], len(problem.layout.names)], strict=False):
        last = max(
            (bottleneck.stretch for bottleneck in bottlenecks if meter <= bottleneck.stretch < next_meter),
            default=meter,
        )
        stations[meter] = list(range(max(meter - 1, 0), last + 1))
    return stations
