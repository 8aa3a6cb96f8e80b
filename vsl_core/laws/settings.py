"""All that a controller must be told: its stations, its signs and meters, and their laws.

Each law adds its own settings to those of a sign or a meter. While a law is tuned, a number among them may be an array
with a value for each run.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.marks import About
from vsl_core.laws.rules import MeterRules, SignRules

WatchedIds = Annotated[tuple[str, ...], About("Stations", "stations", "The stations that its law watches.")]
StartTime = Annotated[float, About("From", "time of day", "It may act from this time of day on.")]
EndTime = Annotated[float, About("Until", "time of day", "It goes to rest at this time of day.")]


@dataclass(frozen=True, kw_only=True)
class StationSettings:
    id: Annotated[str, About("Station", "id", "Its id in the lines of readings.")]
    lanes: Annotated[float, About("Lanes", "number", "Its density is per lane.", may_be_zero=False)] = math.nan
    free_speed: Annotated[
        float, About("Free speed", "speed", "How fast traffic goes there with no limit.", may_be_zero=False)
    ] = math.inf
    sign: Annotated[str | None, About("Sign", "sign", "The sign whose limit holds at the station.")] = None
    critical_occupancy: Annotated[
        tuple[float, ...],
        About("Critical occupancy", "occupancies", "Where the flow peaks: one value, or one for each legal limit."),
    ] = ()
    critical_density: Annotated[
        tuple[float, ...],
        About("Critical density", "densities", "Where the flow peaks: one value, or one for each legal limit."),
    ] = ()
    incident_share: Annotated[
        float, About("Roadworks", "share", "The share of its capacity that planned roadworks leave.", may_be_zero=False)
    ] = 1.0
    incident_start: Annotated[float, About("Roadworks from", "time of day", "When the roadworks begin.")] = 0.0
    incident_end: Annotated[float, About("Roadworks until", "time of day", "When the roadworks end.")] = math.inf


@dataclass(frozen=True, kw_only=True)
class SignSettings:
    id: Annotated[str, About("Sign", "id", "Its id in the orders.")]


@dataclass(frozen=True, kw_only=True)
class MeterSettings:
    id: Annotated[str, About("Meter", "id", "Its id in the orders, and that of its queue in the readings.")]
    min_rate: Annotated[float, About("Lowest rate", "flow", "It never runs less.")] = 240.0
    max_rate: Annotated[
        float, About("Highest rate", "flow", "It never runs more. If its ramp needs more, it rests on green.")
    ] = 1600.0
    capacity: Annotated[
        float, About("Ramp's capacity", "flow", "What the ramp passes while the meter is at rest.", may_be_zero=False)
    ] = 1800.0
    max_queue: Annotated[float, About("Longest queue", "vehicles", "The most vehicles that may wait.")] = math.inf
    ramp_station: Annotated[
        str | None,
        About(
            "Ramp's station", "id", "It counts the vehicles that pass the meter. By default, the meter's id plus '.on'."
        ),
    ] = None
    peak_demand: Annotated[
        float, About("Peak demand", "flow", "What it assumes to arrive on the ramp while that cannot be measured.")
    ] = 900.0


@dataclass(frozen=True, kw_only=True)
class ControllerSettings:
    """Signs and meters go in the direction of travel. A kind of control that has no law is left out."""

    name: str = ""
    units: str = "metric"
    stations: tuple[StationSettings, ...] = ()
    sign_law: str | None = None
    sign_rules: SignRules | None = None
    signs: tuple[SignSettings, ...] = ()
    meter_law: str | None = None
    meter_rules: MeterRules = field(default_factory=MeterRules)
    meters: tuple[MeterSettings, ...] = ()


def side_by_side(devices: Sequence[object], setting: str) -> Array:
    """Return one setting of several signs, meters or stations, with a column for each.

    There is one row, or a row for each run if the setting is being tuned.
    """
    if not devices:
        return np.empty((1, 0))
    return np.column_stack(np.broadcast_arrays(*(np.atleast_1d(getattr(device, setting)) for device in devices)))


def is_within(now: float, start: Array | float, end: Array | float) -> np.ndarray:
    """Whether `now` lies from `start` until `end`. An end before its start means that the time goes past midnight."""
    return np.where(start <= end, (start <= now) & (now < end), (start <= now) | (now < end))
