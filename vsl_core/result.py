"""What a run gives back."""

import numpy as np
from pydantic import BaseModel, ConfigDict, computed_field

from vsl_core.arrays import Array


class Record(BaseModel):
    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True)


class Balance(Record):
    """Where every vehicle is at the end."""

    initial: float
    arrived: float
    left: float
    on_road: float
    queued: float
    dropped: float

    @computed_field  # type: ignore[prop-decorator]
    @property
    def error(self) -> float:
        return self.initial + self.arrived - self.left - self.on_road - self.queued - self.dropped


class Metrics(Record):
    """Times are in hours with real units."""

    rms_error: float | None
    throughput: float
    travel_time: float | None
    """Time spent for each whole trip driven, the entry queue included."""
    time_spent: float
    delay: float
    """Time spent, less the time that the same distance takes at the free speed."""
    longest_queue: float
    """The most vehicles that wait at the entry at once."""
    congested_length: float
    breakdown_time: float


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
    """With the objective of time spent: what no control can beat."""
    total_variation: float
    seconds: float
    stop_reason: str | None
    warnings: tuple[str, ...]
    balance: Balance
    metrics: Metrics
    timetable: tuple[tuple[float, float], ...] | None
    """For a plan that obeys the sign rules, each change as (time, limit)."""
    gains: dict[str, float] | None = None
    """The settings of the `feedback` table that a feedback law ran with."""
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
    """Per lane: one row for each of `density_times`, one column for each cell."""
    density_times: np.ndarray

    @property
    def times(self) -> Array:
        return np.arange(self.outflow.size) * self.dt


Changes = tuple[tuple[float, float], ...]


class CorridorMetrics(Metrics):
    """`delay` is that on the mainline, at the entry and on all ramps. Tables go by the stretch's name."""

    mainline_delay: float
    entry_delay: float
    ramp_delays: dict[str, float]
    ramp_waits: dict[str, float]
    """The longest that any vehicle waits on each ramp."""
    longest_ramp_wait: float
    sharp_drops: float
    """How often a vehicle meets a sharp drop in speed. A stand-in for risk, and no forecast of crashes."""


class CorridorResult(Result):
    """`speed` has a column for each sign, `metering` one for each meter, and the ramps' series one for each on-ramp."""

    metrics: CorridorMetrics
    limits: dict[str, tuple[float, ...]]
    rates: dict[str, tuple[float, ...]]
    """Both at the start of each hold. An open meter has its ramp's capacity."""
    sign_timetables: dict[str, Changes]
    meter_timetables: dict[str, Changes]
    metering: np.ndarray
    ramp_flow: np.ndarray
    ramp_queue: np.ndarray
    exit_flow: np.ndarray
    """A column for each off-ramp."""
    traffic_speed: np.ndarray
    """Shaped like `density`."""
    travel_times: np.ndarray
    """From entry to end, the wait at the entry included, for each of `density_times`. NaN where the run ends first."""
    station_flow: np.ndarray
    station_speed: np.ndarray
    """Both with a row for each five minutes, and a column for each stretch."""


class Tradeoff(Record):
    """The best cost found under each of several variation budgets."""

    variations: tuple[float, ...]
    costs: tuple[float, ...]


class StressResult(Record):
    """One policy replayed under errors of demand and capacity. Arrays have one value for each run."""

    policy: str
    nominal_cost: float
    costs: np.ndarray
    breakdown_times: np.ndarray
    lower_bounds: np.ndarray | None = None
    """Only for no control, with the aim of saving time."""

    @property
    def breakdown_share(self) -> float:
        return float(np.mean(self.breakdown_times > 0))

    def percentiles(self, *ranks: float) -> list[float]:
        return [float(value) for value in np.percentile(self.costs, ranks)]
