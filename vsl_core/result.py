"""What a run gives back."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, computed_field

from vsl_core.arrays import Array

BASELINE = "fixed_max"
"""The policy that stands for no control: the highest limit, all the time."""
LOSS_THRESHOLD = 1e-3
"""A run loses when it costs more than this share above no control."""


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True)


class Balance(Record):
    """The count of vehicles: those at the start and those that arrived, and where they all are at the end."""

    initial: float
    arrived: float
    left: float
    on_road: float
    queued: float
    dropped: float
    """The vehicles that the entry turned away."""

    @computed_field  # type: ignore[prop-decorator]
    @property
    def error(self) -> float:
        return self.initial + self.arrived - self.left - self.on_road - self.queued - self.dropped


class RampTotals(NamedTuple):
    """The waiting on all on-ramps in one run. Times are in hours."""

    delay: float
    longest_wait: float


class Metrics(Record):
    """Measures of the traffic in one run. With real units, times are in hours."""

    rms_error: float | None
    """The root mean square of the outflow's error, or None if there is no target."""
    throughput: float
    """The mean outflow."""
    travel_time: float | None
    """Time spent for each whole trip driven, the entry queue included."""
    time_spent: float
    delay: float
    """Time spent, less the time that the same distance takes at the free speed."""
    longest_queue: float
    """The most vehicles that wait at the entry at once."""
    congested_length: float
    """The greatest length of road that is congested at once."""
    breakdown_time: float

    @property
    def on_ramps(self) -> RampTotals | None:
        """The waiting on the on-ramps, or None if the road has none."""
        return None

    @property
    def waits_by_ramp(self) -> dict[str, float]:
        """The longest wait on each on-ramp, by the name of its stretch and in the direction of travel."""
        return {}


class Result(Record):
    """A plan and the traffic under it. Series have one value for each step; `queue` has one more, for the end."""

    policy: str
    solver: str
    cost: float
    exact_cost: float | None
    """The cost of a Godunov result's plan on the exact solution, where there is one."""
    continuous_cost: float | None
    """For a sign plan, the best cost found with no sign rules."""
    lower_bound: float | None = None
    """The time spent that no control can beat, or None if the objective is tracking."""
    total_variation: float
    seconds: float
    """How long the policy took to find the plan."""
    stop_reason: str | None
    warnings: tuple[str, ...]
    balance: Balance
    metrics: Metrics
    timetable: tuple[tuple[float, float], ...] | None
    """For a plan that obeys the sign rules, each change as (time, limit)."""
    gains: dict[str, float] | None = None
    """What a law ran with: the settings of the `feedback` table by name, and any others by their dotted keys."""
    rules: tuple[str, ...] = ()
    """What a closed loop does, in words."""
    history: tuple[float, ...]
    dt: float
    speed: np.ndarray
    entering: np.ndarray
    outflow: np.ndarray
    queue: np.ndarray
    sample_costs: np.ndarray | None
    density: np.ndarray
    """The density per lane, with a row for each of `density_times` and a column for each cell."""
    density_times: np.ndarray

    @property
    def times(self) -> Array:
        return np.arange(self.outflow.size) * self.dt

    @property
    def controls(self) -> Array:
        """The limits and then the meters' rates, with a row for each step and a column for each sign and meter."""
        return self.speed[:, None]

    @property
    def has_timetable(self) -> bool:
        """Whether the plan is a timetable that an operator could enter."""
        return bool(self.timetable)


Results = Mapping[str, Result]
"""Results by the name of their policy."""
Changes = tuple[tuple[float, float], ...]
"""A control's timetable: each change as (time, new value)."""


class CorridorMetrics(Metrics):
    """`delay` is the sum of those on the mainline, at the entry and on all ramps. Keys are stretches' names."""

    mainline_delay: float
    entry_delay: float
    ramp_delays: dict[str, float]
    ramp_waits: dict[str, float]
    """The longest that any vehicle waits on each ramp."""
    longest_ramp_wait: float
    sharp_drops: float
    """How often a vehicle meets a sharp drop in speed. A stand-in for risk, and no forecast of crashes."""

    @property
    def on_ramps(self) -> RampTotals | None:
        if not self.ramp_waits:
            return None
        return RampTotals(sum(self.ramp_delays.values()), self.longest_ramp_wait)

    @property
    def waits_by_ramp(self) -> dict[str, float]:
        return self.ramp_waits


class CorridorResult(Result):
    """`speed` has a column for each sign, `metering` one for each meter, and the ramps' series one for each on-ramp."""

    metrics: CorridorMetrics
    limits: dict[str, tuple[float, ...]]
    rates: dict[str, tuple[float, ...]]
    """Each sign's limit and each meter's rate at the start of each hold. An open meter has its ramp's capacity."""
    sign_timetables: dict[str, Changes]
    meter_timetables: dict[str, Changes]
    metering: np.ndarray
    ramp_flow: np.ndarray
    ramp_queue: np.ndarray
    exit_flow: np.ndarray
    """The flow that leaves by the off-ramps, with a column for each."""
    traffic_speed: np.ndarray
    """The speed of the traffic, in the same shape as `density`."""
    travel_times: np.ndarray
    """The time from entry to end for a departure at each of `density_times`, or NaN if the run ends first.

    It includes the wait at the entry.
    """
    station_flow: np.ndarray
    station_speed: np.ndarray
    """This and `station_flow` have a row for each five minutes and a column for each stretch."""

    @property
    def controls(self) -> Array:
        return np.hstack([self.speed, self.metering])

    @property
    def has_timetable(self) -> bool:
        # Every plan of a corridor is kept as timetables, but those of the two fixed limits say nothing.
        return super().has_timetable or self.policy not in (BASELINE, "fixed_min")


class Tradeoff(Record):
    """The best cost found under each of several variation budgets."""

    variations: tuple[float, ...]
    costs: tuple[float, ...]


class StressResult(Record):
    """One policy replayed under errors of demand and capacity. Arrays have a value or a row for each run."""

    policy: str
    nominal_cost: float
    """The cost on the forecast, with no errors."""
    costs: np.ndarray
    breakdown_times: np.ndarray
    ramp_delays: np.ndarray | None = None
    ramp_waits: np.ndarray | None = None
    """The delay of all vehicles, and the longest wait of any one, in hours and with a column for each on-ramp."""
    lower_bounds: np.ndarray | None = None
    """The lower bound in each run. It is given only for no control, and only if the objective is time spent."""

    @property
    def breakdown_share(self) -> float:
        """The share of the runs in which traffic breaks down."""
        return float(np.mean(self.breakdown_times > 0))

    def percentiles(self, *ranks: float) -> list[float]:
        """Return these percentiles of the cost, for ranks from 0 to 100."""
        return [float(value) for value in np.percentile(self.costs, ranks)]
