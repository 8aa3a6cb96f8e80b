"""The queues on the metered ramps, and the lowest rates that keep them within their limits."""

import math
from collections import deque

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.readings import Readings
from vsl_core.laws.settings import ControllerSettings, side_by_side

EMPTY_VEHICLES = 1.0
"""A ramp on which at most so many vehicles wait counts as empty."""
_UNUSED_GREENS = 2.0
"""If so many greens of one hold let no vehicle pass, the ramp has run empty."""
_DEMAND_SMOOTHING_HOURS = 2 / 60


class RampQueues:
    """What is known of each metered ramp. Arrays have a row for each run and a column for each meter."""

    def __init__(self, settings: ControllerSettings, runs: int) -> None:
        self._max_wait = settings.meter_rules.max_wait
        self._max_queue = side_by_side(settings.meters, "max_queue")
        self._peak_demand = side_by_side(settings.meters, "peak_demand")
        self.queue: Array = np.zeros((runs, len(settings.meters)))
        """The vehicles that wait now."""
        self.demand: Array = np.zeros_like(self.queue)
        """The flow that arrives on the ramp, smoothed."""
        self.passing = np.zeros_like(self.queue)
        """The flow that passed the meter in the last hold."""
        self._arrivals: deque[tuple[float, Array]] = deque()
        """The length of each recent hold and the vehicles that arrived in it, the latest first."""

    def update(self, readings: Readings, rates: Array) -> None:
        """Take in the readings of a hold in which the meters ran these rates."""
        hours = readings.hours
        passed, queue = readings.ramp_flow * hours, readings.ramp_queue
        if np.isnan(passed + queue).any():
            passed, queue = self._with_estimates(passed, queue, rates * hours, self._peak_demand * hours)
        arrived = np.maximum(passed + queue - self.queue, 0)
        weight = -math.expm1(-hours / _DEMAND_SMOOTHING_HOURS) if self._arrivals else 1.0
        self.demand = self.demand + weight * (arrived / hours - self.demand)
        self.queue, self.passing = queue, passed / hours
        self._arrivals.appendleft((hours, arrived))
        remembered_hours = self._max_wait if math.isfinite(self._max_wait) else 0.0
        while sum(length for length, _ in self._arrivals) - self._arrivals[-1][0] > remembered_hours:
            self._arrivals.pop()

    def _with_estimates(self, passed: Array, queue: Array, greens: Array, peak_arrivals: Array) -> tuple[Array, Array]:
        """Return the vehicles that passed the meter and those that wait, with an estimate for each that is missing.

        `greens` is how many vehicles the meter's rate allowed in the hold, at one vehicle for each green.
        Nobody should wait longer because a detector has failed, so the ramp is assumed to have its peak demand.
        """
        ran_empty = passed <= greens - _UNUSED_GREENS
        likely_passed = np.where(queue > EMPTY_VEHICLES, greens, np.minimum(greens, self.queue + peak_arrivals))
        passed = np.where(np.isnan(passed), likely_passed, passed)
        likely_queue = np.where(ran_empty, 0.0, np.maximum(self.queue + peak_arrivals - passed, 0))
        return passed, np.where(np.isnan(queue), likely_queue, queue)

    @property
    def room(self) -> Array:
        """The most vehicles that may wait: the longest queue allowed, or else what arrives in the longest wait."""
        hours = min(self._max_wait, 1.0)
        return np.where(np.isfinite(self._max_queue), self._max_queue, np.maximum(self.demand * hours, EMPTY_VEHICLES))

    def rate_to_reach(self, queue: Array) -> Array:
        """Return the rate that leaves this queue at the end of the next hold, if that lasts as long as the last."""
        return self.demand + (self.queue - queue) / self._arrivals[0][0]

    def lowest_rates(self) -> Array:
        """Return the lowest rates that keep both the queue and the wait within their limits.

        For the wait, that is the steady rate at which everybody who waits now leaves in time. Waiting until the last
        moment would release them in bursts, which break the merge down.
        """
        lowest = self.rate_to_reach(self._max_queue)
        if not math.isfinite(self._max_wait):
            return lowest
        hold = self._arrivals[0][0]
        if self._max_wait < hold:  # Even those who have yet to arrive must leave within the next hold.
            return np.maximum(
                lowest, np.maximum(self.rate_to_reach(self.demand * self._max_wait), self.queue / self._max_wait)
            )
        lowest = np.maximum(lowest, (self.queue - self._arrived_within(self._max_wait - hold)) / hold)
        # Going back hold by hold: `waiting` vehicles arrived before it, and have `time_left` to leave.
        waiting, time_left = self.queue, self._max_wait
        for length, arrived in self._arrivals:
            if time_left < hold:
                break
            lowest = np.maximum(lowest, waiting / time_left)
            waiting, time_left = waiting - arrived, time_left - length
        return lowest

    def _arrived_within(self, hours: float) -> Array:
        """Return the vehicles that arrived in the last so many hours."""
        vehicles = np.zeros_like(self.queue)
        for length, arrived in self._arrivals:
            if hours > 0:
                vehicles += arrived * min(hours / length, 1.0)
            hours -= length
        return vehicles
