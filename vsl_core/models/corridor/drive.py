"""Runs of a corridor that go on piece by piece, for closed loops and for scoring."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.models.base import Drive, StationMeans
from vsl_core.models.corridor import batches
from vsl_core.models.corridor.model import CorridorModel, MetanetModel
from vsl_core.models.corridor.simd import WIDTH
from vsl_core.models.corridor.solver import LONGEST_PERIOD, in_lanes, in_rows, runs_of
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.scenario.layout import Layout

QUEUE_MARGIN = 1.1
"""A cell counts as queued when it is this much denser than where its flow peaks."""


class CorridorDrive(Drive):
    """Runs of a corridor that begin at `step`: in `states` if given, and otherwise in the scenario's initial state."""

    def __init__(
        self, model: CorridorModel, layout: Layout, errors: ForecastErrors, step: int = 0, states: Array | None = None
    ) -> None:
        self.model = model
        self.step = step
        self._layout = layout
        self._errors = errors
        self.costs, self.breakdown_times = np.zeros((2, errors.runs))
        self._runs = runs_of(model, errors, states)
        self._history = np.empty((LONGEST_PERIOD + 1, model.initial.size, WIDTH))
        self._flows = np.empty((LONGEST_PERIOD, model.contents, WIDTH))

    @property
    def states(self) -> Array:
        return in_rows(self._runs.starts, self._errors.runs)

    def advance(self, last: int, controls: Array) -> StationMeans:
        model = self.model
        layout = self._layout
        steps = last - self.step
        stations = len(self._layout.names)
        control_vectors = in_lanes(controls)
        sums = np.zeros((len(self._runs.starts), 1 + 2 * stations, WIDTH))
        for first in range(self.step, last, LONGEST_PERIOD):
            end = min(first + LONGEST_PERIOD, last)
            batches.advance(self._runs, control_vectors, first, end, self._history, self._flows, sums)
        totals = in_rows(sums, self._errors.runs)
        self.step = last
        self.costs += totals[:, 0] * model.dt
        vehicles = totals[:, 1 : 1 + stations] / steps
        passed = totals[:, 1 + stations :] / steps
        return StationMeans(vehicles / (layout.lanes * layout.cell_lengths), passed / model.dt)

    def note_queues(self, controls: Array, steps: int) -> None:
        """Add `steps` to the breakdown time of each run that now has a queue on the mainline."""
        layout = self._layout
        driven = layout.driven(controls[:, : len(layout.signs)])
        critical_vehicles = layout.densest_flow(driven) * layout.lanes * layout.cell_lengths
        most_vehicles = np.maximum.reduceat(self.states[:, 1 : 1 + self.model.cells], layout.first_cells[:-1], axis=1)
        queued = (most_vehicles > QUEUE_MARGIN * critical_vehicles * self._errors.capacity[:, None]).any(axis=1)
        self.breakdown_times[queued] += steps * self.model.dt

    def corrected(self, expected: StationMeans, seen: StationMeans, share: float) -> Array:
        layout = self._layout
        model = self.model
        states = self.states[: len(seen.density)]
        lane_length = layout.lanes * layout.cell_lengths
        cells = states[:, 1 : 1 + model.cells]
        highest = np.maximum(cells, layout.by_cell(layout.jam * lane_length))
        cells[:] = np.clip(cells + layout.by_cell(share * (seen.density - expected.density) * lane_length), 0, highest)
        if isinstance(model, MetanetModel):
            seen_speed, expected_speed = (
                readings.flow / np.maximum(readings.density * layout.lanes, 1e-9) for readings in (seen, expected)
            )
            speeds = states[:, model.contents :]
            speeds[:] = np.maximum(speeds + layout.by_cell(share * (seen_speed - expected_speed)), 0)
        return states

    def trace(self, last: int, controls: Array) -> tuple[Array, Array]:
        """Advance a single run to step `last`, and return its states and its flows, each with a row for each step.

        It may advance by at most LONGEST_PERIOD steps. The next call overwrites both arrays.
        """
        steps = last - self.step
        self.advance(last, controls[None])
        return self._history[:steps, :, 0], self._flows[:steps, :, 0]
