"""Runs of a corridor that go on piece by piece, for closed loops and for scoring."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.models.base import Drive, StationMeans
from vsl_core.models.corridor import batches
from vsl_core.models.corridor.measures import longest_wait
from vsl_core.models.corridor.model import BROKEN, CorridorModel, MetanetModel
from vsl_core.models.corridor.simd import WIDTH, new_vectors
from vsl_core.models.corridor.solver import LONGEST_PERIOD, runs_of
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
        # Kernels compute eight runs of one day at once, one in each slot of a vector. So runs are grouped by day.
        self._run_in_slot, slot_of_run = errors.in_groups(WIDTH)
        self._group_of_run, self._slot_of_run = np.divmod(slot_of_run, WIDTH)
        grouped_states = None if states is None else states[self._run_in_slot]
        self._runs = runs_of(model, errors.of(self._run_in_slot), grouped_states)
        self._ramp_rows = np.arange(1 + model.cells, model.contents)
        self._watched_rows = np.append(model.stretches["station"], self._ramp_rows)
        self._lane_lengths = layout.lanes * layout.cell_lengths
        self._history = new_vectors(LONGEST_PERIOD + 1, model.initial.size)
        self._flows = new_vectors(LONGEST_PERIOD, model.contents)
        no_vehicles: Array = np.zeros((errors.runs, self._ramp_rows.size))
        self._ramp_delays, self._ramp_releases = no_vehicles, no_vehicles
        self._ramp_counts = [(step * model.dt, no_vehicles, no_vehicles)]
        """At each noted time: the vehicles that have left each ramp so far, and those that wait on it."""

    @property
    def states(self) -> Array:
        return self._state_rows(slice(None))

    def _state_rows(self, rows: slice) -> Array:
        """Return this part of the state, with a row for each run. The kernels keep it as (groups, values, WIDTH)."""
        return self._runs.starts[self._group_of_run, rows, self._slot_of_run]

    def advance(self, last: int, controls: Array) -> StationMeans:
        model, layout, watched = self.model, self._layout, self._watched_rows
        steps, stations = last - self.step, len(layout.names)
        shown = np.array(controls, float, order="C")  # Any other kind of array would need a kernel of its own.
        sums = np.zeros((1 + 2 * watched.size, self.costs.size))
        for first in range(self.step, last, LONGEST_PERIOD):
            end = min(first + LONGEST_PERIOD, last)
            batches.advance(self._runs, self._run_in_slot, shown, first, end, self._history, self._flows, watched, sums)
        totals = sums.T  # Each station's values stay side by side in memory, which is how laws read them.
        vehicles, passed = totals[:, 1 : 1 + watched.size], totals[:, 1 + watched.size :]
        self.step = last
        self.costs += totals[:, 0] * model.dt
        self._ramp_delays = self._ramp_delays + vehicles[:, stations:] * model.dt
        self._ramp_releases = self._ramp_releases + passed[:, stations:]
        flows = passed / steps / model.dt
        return StationMeans(
            density=vehicles[:, :stations] / steps / self._lane_lengths,
            flow=flows[:, :stations],
            ramp_flow=flows[:, stations:],
            ramp_queue=self._state_rows(slice(1 + model.cells, model.contents)),
        )

    def note_queues(self, controls: Array, steps: int) -> None:
        """Note the ramps' queues, and add `steps` to the breakdown time of each run with a queue on the mainline."""
        layout, states = self._layout, self.states
        driven = layout.driven(controls[:, : len(layout.signs)])
        critical_vehicles = layout.densest_flow(driven) * layout.lanes * layout.cell_lengths
        most_vehicles = np.maximum.reduceat(states[:, 1 : 1 + self.model.cells], layout.first_cells[:-1], axis=1)
        queued = (most_vehicles > QUEUE_MARGIN * critical_vehicles * self._errors.capacity[:, None]).any(axis=1)
        self.breakdown_times[queued] += steps * self.model.dt
        self._ramp_counts.append((self.step * self.model.dt, self._ramp_releases, states[:, self._ramp_rows]))

    def ramp_waiting(self) -> tuple[Array, Array]:
        times, released, queues = map(np.array, zip(*self._ramp_counts, strict=True))
        longest_waits = np.zeros_like(self._ramp_delays)
        for run, ramp in np.argwhere(self._ramp_delays > 0):
            longest_waits[run, ramp] = longest_wait(times, released[:, run, ramp], queues[:, run, ramp])
        return self._ramp_delays, longest_waits

    def corrected(self, expected: StationMeans, seen: StationMeans, share: float) -> Array:
        layout = self._layout
        model = self.model
        states = self.states[: len(seen.density)]
        lane_length = self._lane_lengths
        cells = states[:, 1 : 1 + model.cells]
        highest = np.maximum(cells, layout.by_cell(layout.jam * lane_length))
        cells[:] = np.clip(cells + layout.by_cell(share * (seen.density - expected.density) * lane_length), 0, highest)
        # A queue at the station before a bottleneck shows a breakdown. `filter` skips stretch 0, which has none before.
        for k in filter(None, layout.breakdowns):
            is_queued = seen.density[:, k - 1] > QUEUE_MARGIN * layout.critical[k - 1]
            states[is_queued, model.stretches["breakdown"][k] + BROKEN] = 1.0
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
