"""Runs of a corridor that note how long a trip from end to end takes."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.models.base import StationMeans
from vsl_core.models.corridor.drive import CorridorDrive
from vsl_core.models.corridor.measures import travel_times
from vsl_core.models.corridor.model import INFLOW, CorridorModel, MetanetModel
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.scenario.layout import Layout


class TripDrive(CorridorDrive):
    """Each time that its queues are noted, it also notes every cell's speed and the wait at the entry."""

    def __init__(self, model: CorridorModel, layout: Layout, errors: ForecastErrors) -> None:
        super().__init__(model, layout, errors)
        self._noted: list[tuple[int, Array, Array]] = []

    def advance(self, last: int, controls: Array) -> StationMeans:
        means = super().advance(last, controls)
        self._entering = means.flow[:, 0]
        return means

    def note_queues(self, controls: Array, steps: int) -> None:
        super().note_queues(controls, steps)
        layout, model, states = self._layout, self.model, self.states
        if isinstance(model, MetanetModel):
            speeds = states[:, model.contents :]
        else:  # The state has no speeds. In a queue, the diagram gives speed = wave * (jam density / density - 1).
            jam_vehicles = self._errors.capacity[:, None] * layout.by_cell(
                layout.jam * layout.lanes * layout.cell_lengths
            )
            in_a_queue = layout.by_cell(layout.wave) * (
                jam_vehicles / np.maximum(states[:, 1 : 1 + model.cells], 1e-9) - 1
            )
            speeds = np.clip(in_a_queue, 0, layout.by_cell(layout.driven(controls[:, : len(layout.signs)])))
        self._noted.append((self.step, speeds.astype(np.float32), states[:, 0] / np.maximum(self._entering, 1.0)))

    def trips(self) -> tuple[Array, Array]:
        """Return the hours of each trip that finishes, in all runs, and how much traffic sets out at its time."""
        steps, speeds, entry_waits = map(np.array, zip(*self._noted, strict=True))
        times = steps * self.model.dt
        hours = np.array(
            [travel_times(self._layout, times, speeds[:, run], entry_waits[:, run]) for run in range(self.costs.size)]
        )
        days = np.zeros(self.costs.size, int) if self._errors.days is None else self._errors.days
        setting_out = self.model.days[:, steps - 1, INFLOW][days] * np.diff(steps, prepend=0)
        return hours[np.isfinite(hours)], setting_out[np.isfinite(hours)]
