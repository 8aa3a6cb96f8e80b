"""All that a controller must be told: its stations, its signs and meters, and their laws.

Each law adds its own settings to those of a sign or a meter. While a law is tuned, a number among them may be an array
with a value for each run.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vsl_core.arrays import Array
from vsl_core.laws.rules import SignRules


@dataclass(frozen=True, kw_only=True)
class StationSettings:
    id: str
    lanes: float
    free_speed: float
    sign: str | None = None
    """The id of the sign whose limit holds at the station."""
    critical: tuple[float, ...] = ()
    """The density at which the flow peaks: one value, or one for each legal limit of its sign."""
    incident_share: float = 1.0
    """The share of its capacity that planned roadworks leave, from `incident_start` until `incident_end`."""
    incident_start: float = 0.0
    incident_end: float = math.inf


@dataclass(frozen=True, kw_only=True)
class SignSettings:
    id: str
    stations: tuple[str, ...] = ()
    """The ids of the stations that its law watches."""


@dataclass(frozen=True, kw_only=True)
class MeterSettings:
    id: str
    min_rate: float
    capacity: float
    """What the ramp passes while the meter is dark."""
    stations: tuple[str, ...] = ()
    """The ids of the stations that its law watches."""


@dataclass(frozen=True, kw_only=True)
class ControllerSettings:
    """Signs and meters go in the direction of travel. A kind of control that has no law is left out."""

    stations: tuple[StationSettings, ...] = ()
    overspeed: float = 0.0
    """The share by which drivers exceed a limit."""
    sign_law: str | None = None
    sign_rules: SignRules | None = None
    signs: tuple[SignSettings, ...] = ()
    meter_law: str | None = None
    meters: tuple[MeterSettings, ...] = ()


def side_by_side(devices: Sequence[object], setting: str) -> Array:
    """Return one setting of several signs, meters or stations, with a column for each and one row or one a run."""
    return np.column_stack(np.broadcast_arrays(*(np.atleast_1d(getattr(device, setting)) for device in devices)))
