"""Where a corridor's queues begin, and which signs and meters can protect each such place."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from vsl_core.models.corridor.drive import QUEUE_MARGIN
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.models.forecast_errors import ForecastErrors

# A place that a somewhat busier day breaks down is worth watching too.
_EXTRA_DEMAND = (0.0, 0.05, 0.1)
_CHECK_INTERVAL_HOURS = 1 / 60
_MIN_QUEUE_HOURS = 5 / 60
# The acceleration area lies between the end of a sign's stretch and the bottleneck. In it, traffic gains speed again.
_MIN_AREA_METRES = 300
_MAX_AREA_METRES = 5000

_known_queue_heads: WeakKeyDictionary[CorridorProblem, list[int]] = WeakKeyDictionary()
"""Finding them takes a simulation, and every law that is set up on a problem asks for them."""


class ControlledBottleneck(NamedTuple):
    """A place where queues begin, and the sign that can protect it."""

    stretch: int
    """The index of the stretch at whose start the bottleneck lies."""
    sign: int | None
    """The index of the stretch whose sign holds traffic back, or None if no sign is near enough."""


def find_bottlenecks(problem: CorridorProblem) -> list[ControlledBottleneck]:
    """Return the bottlenecks from upstream down, each with the nearest sign that leaves an acceleration area."""
    layout, metres = problem.layout, problem.scenario.unit.metres
    if problem not in _known_queue_heads:
        _known_queue_heads[problem] = _queue_heads(problem)
    bottlenecks: list[ControlledBottleneck] = []
    for stretch in sorted({*_known_queue_heads[problem], *layout.breakdowns}):
        areas = {sign: (layout.bounds[stretch] - layout.bounds[sign + 1]) * metres for sign in layout.signs}
        usable = [sign for sign, area in areas.items() if _MIN_AREA_METRES - 1e-6 <= area <= _MAX_AREA_METRES]
        # With no room for an acceleration area, the sign right before the bottleneck has to do.
        adjacent = [sign for sign, area in areas.items() if 0 <= area < _MIN_AREA_METRES]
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
    # The entry comes first, with a queue from one vehicle on. So place `cell` is about the cell just upstream of it.
    queued_above = np.append(1.0, layout.by_cell(QUEUE_MARGIN * densest * layout.lanes * layout.cell_lengths))
    edges, at_rest = problem.edges(_CHECK_INTERVAL_HOURS), np.tile(problem.at_rest, (runs, 1))
    queued = np.zeros((edges.size - 1, runs, queued_above.size + 2), bool)
    for check, last in enumerate(edges[1:].tolist()):
        drive.advance(last, at_rest)
        queued[check, :, :-2] = drive.states[:, : queued_above.size] > queued_above
    cells = layout.first_cells[places]
    # In the first-order model the front lies just before the place; under METANET it reaches a little into it.
    front_before = queued[..., cells] & ~queued[..., cells + 1]
    front_inside = queued[..., cells + 1] & ~queued[..., cells + 3]
    hours = ((front_before | front_inside) * (np.diff(edges) * problem.dt)[:, None, None]).sum(axis=0)
    return places[hours.max(axis=0) >= min(_MIN_QUEUE_HOURS, problem.scenario.horizon / 10)].tolist()


def sign_stations(bottlenecks: list[ControlledBottleneck]) -> dict[int, list[int]]:
    """Return the stations that each protecting sign reads: those of its acceleration area and of its bottlenecks.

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
