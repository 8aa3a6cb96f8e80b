"""What a corridor's stations would measure on simulated days with no control."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.models.corridor.simd import WIDTH
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.scenario.schema import Scenario


class SimulatedDays(NamedTuple):
    """The first three are indexed by run, interval and stretch, in the scenario's units."""

    flow: Array
    density: Array
    """It is over all lanes."""
    delay: Array
    """In vehicle-hours, against the free speed, as the stretch's station tells it."""
    unseen_delay: Array
    """The further delay of each run and interval that no station sees, such as the waits at the entry and on ramps."""

    @property
    def speed(self) -> Array:
        return self.flow / np.maximum(self.density, 1e-9)


def runs_on_fitted_days(scenario: Scenario, runs: int, stream: int) -> ForecastErrors:
    """Return the errors of at least so many runs, as many on each of the days that the corridor was fitted to.

    Each `stream` gives other runs, and none gives those on which a policy is tuned or judged.
    """
    days = scenario.search.days or scenario.days
    # WIDTH runs are simulated side by side, so the runs are rounded up to a multiple of that for each day.
    full_groups = WIDTH * max(len(days), 1)
    errors = ForecastErrors.drawn(
        scenario.stress, -(-runs // full_groups) * full_groups, [scenario.stress.seed, stream]
    )
    return errors.on_every_day(scenario, days)


def simulate_days(problem: CorridorProblem, errors: ForecastErrors, edges: Indices) -> SimulatedDays:
    """Run the corridor with no control, and return its readings in each interval between the steps in `edges`."""
    layout, drive = problem.layout, problem.drive(errors)
    at_rest = np.tile(problem.at_rest, (errors.runs, 1))
    if edges[0]:
        drive.advance(int(edges[0]), at_rest)
    intervals = []
    for first, last in pairwise(edges.tolist()):
        spent_before = drive.costs.copy()
        means = drive.advance(last, at_rest)
        density, length_hours = means.density * layout.lanes, layout.lengths * (last - first) * problem.dt
        # Delay is the time spent, less what the same flow would spend at the free speed.
        delay = (density - means.flow / layout.free_speed) * length_hours
        intervals.append((means.flow, density, delay, drive.costs - spent_before - density @ length_hours))
    return SimulatedDays(*(np.stack(series, axis=1) for series in zip(*intervals, strict=True)))
