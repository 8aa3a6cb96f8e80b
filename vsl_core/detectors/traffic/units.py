"""The units of flows and speeds: as stated, or else as their values suggest."""

import re

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.measurements import KMH, MAX_FLOW_PER_LANE
from vsl_core.detectors.options import Notes, Options, Question
from vsl_core.detectors.table.numbers import peek_numbers
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.vocabulary import mentions
from vsl_core.detectors.written_times import HOUR

_MIN_PEAK_FLOW = 1000  # In veh/h. Flows that stay below this may be counts over a shorter time.
# In veh/h, for a road whose number of lanes is unknown.
_DOUBTFUL_FLOW = 12_000
_IMPOSSIBLE_FLOW = 20_000
# The period in a unit such as "veh/5min" or "per hour". The groups are its number, if any, and its word.
_PERIOD = re.compile(r"(?:/|\b(?:per|pro|par|por|veh)\b) ?(\d{1,4})?[ -]?([a-z]+)\b")
_PERIOD_WORDS = {f"{words.HOUR} hrs u t": HOUR, words.MINUTE: 60, words.SECOND: 1}
_SPEED_UNITS = {"km/h": r"km ?[/_p]? ?[hut]|kph", "mph": r"mph|mi/h|miles", "m/s": r"\bm/s|(\b|_)(mps|m_s)\b"}
# The highest free speed that is credible in mph and in m/s. Higher numbers must be in a smaller unit.
_MAX_FREE_SPEED_MPH = 88
_MAX_FREE_SPEED_MPS = 42
_SAMPLE_SIZE = 20_011


def flow_period(
    table: Table, name: str, values: Array, interval: float, lanes: int | None, options: Options, notes: Notes
) -> float:
    """The seconds to which a value of the flow column refers: the interval for a count, 3600 for veh/h.

    `lanes` is how many one value covers, if that is known.
    """
    if stated_unit := options.flow_unit or table.known_unit(name):
        period = interval if stated_unit == "count" else _stated_period(stated_unit)
        if period:
            return period
        raise Question(f"{stated_unit!r} is not a unit of flow", "flow_unit", ["veh/h", "count", "veh/5min"])
    if period := _stated_period(name):
        return period
    if interval == HOUR or name.lower().endswith("(count)"):
        return interval
    if _is_density_times_speed(table, values):
        notes.assume(f"{name} is read as veh/h, because it is density times speed.")
        return HOUR
    measured = values[np.isfinite(values)]
    sample = measured[:: measured.size // _SAMPLE_SIZE + 1]
    return HOUR if _is_rate(name, sample, HOUR / interval, lanes, notes) else interval


def period_of_points(table: Table, name: str, values: Array, options: Options, notes: Notes) -> float:
    """The seconds to which a value of the flow column refers, for rows that have no times.

    A density beside the flows proves nothing here, since it is often worked out from them.
    """
    if period := _stated_period(options.flow_unit or name):
        return period
    if options.flow_unit or np.nanpercentile(values, 98) < _MIN_PEAK_FLOW or mentions(name, words.COUNT):
        cause = f"The rows have no times, so it is unknown over how long {name} is counted"
        raise Question(cause, "flow_unit", ["veh/h", "veh/15min", "veh/5min", "veh/min"])
    notes.warn(f"{name} names no unit and the rows have no times, so it is read as veh/h; if not, set the flow unit.")
    return HOUR


def flow_unit_name(period: float) -> str:
    if period == HOUR:
        return "veh/h"
    return f"veh/{period / 60:g} min" if period % 60 == 0 else f"veh/{period:g} s"


def speed_unit(table: Table, name: str, values: Array, options: Options, notes: Notes) -> str:
    """The unit of the column `name`, as a key of KMH. Where none is stated, the size of its `values` decides."""
    stated = next((unit for unit, pattern in _SPEED_UNITS.items() if re.search(pattern, name.lower())), None)
    unit = options.speed_unit or stated or table.known_unit(name)
    if unit is not None and unit in KMH:
        return unit
    measured = values[np.isfinite(values)]
    free_speed = np.percentile(measured[:: measured.size // _SAMPLE_SIZE + 1], 85)
    may_be_mph = mentions(name, words.ENGLISH_SPEED) or name == "v"
    if free_speed <= _MAX_FREE_SPEED_MPS and may_be_mph:
        raise Question(
            f"{name} names no unit, and speeds of up to about {free_speed:.0f} do not tell which it is",
            "speed_unit",
            list(KMH),
        )
    unit = "mph" if free_speed <= _MAX_FREE_SPEED_MPH and may_be_mph else "km/h"
    if unit == "mph" or free_speed <= _MAX_FREE_SPEED_MPS:
        notes.warn(f"{name} names no unit and is read as {unit}, from its size; if not, set the speed unit.")
    else:
        notes.assume(f"{name} is read as km/h.")
    return unit


def _stated_period(text: str) -> float | None:
    """The seconds that a unit in the text counts over, such as 300 for veh/5min; None if it names no unit."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|[_\s]+", " ", text[:300]).lower()
    for count, word in _PERIOD.findall(spaced.replace("veh per", "per")):
        for vocabulary, seconds in _PERIOD_WORDS.items():
            if word in vocabulary.split():
                return int(count or 1) * seconds
    return HOUR if mentions(text, "vph vphpl vehh vehph") else None


def _is_rate(name: str, values: Array, per_hour: float, lanes: int | None, notes: Notes) -> bool:
    """Whether a column that names no unit is in veh/h rather than in vehicles for each interval.

    Its values outweigh its name. `per_hour` is the number of intervals in an hour.
    """
    as_counts = np.percentile(values, 98) * per_hour
    doubtful = MAX_FLOW_PER_LANE * lanes if lanes else _DOUBTFUL_FLOW
    impossible = 1.5 * doubtful if lanes else _IMPOSSIBLE_FLOW
    says_count = mentions(name, words.COUNT, "total") and as_counts <= impossible
    max_as_counts = _IMPOSSIBLE_FLOW if mentions(name, words.COUNT) else impossible
    if _are_scaled_counts(values, per_hour):
        is_rate, reason = True, f"all its values are multiples of {per_hour:g}"
    elif per_hour > 1 and as_counts > max_as_counts:
        is_rate, reason = True, f"as counts its values would mean {as_counts:,.0f} veh/h"
    elif mentions(name, words.RATE) and 0 < values.max() < per_hour and not (values % 1).any():
        is_rate, reason = False, "as veh/h its values would mean less than a vehicle in each"
    elif says_count or mentions(name, words.RATE):
        is_rate, reason = mentions(name, words.RATE), "of its name"
    elif as_counts <= doubtful and np.mean(values % 1 == 0) > 0.8:
        guess = f"{name} names no unit and is read as vehicles in each interval"
        notes.warn(f"{guess}; if it is veh/h, set the flow unit.")
        return False
    else:
        cause = f"{name} names no unit, and may be vehicles in each interval or veh/h"
        raise Question(cause, "flow_unit", ["count", "veh/h"])
    unit = "veh/h" if is_rate else "vehicles in each interval"
    notes.assume(f"{name} is read as {unit}, because {reason}.")
    return is_rate


def _is_density_times_speed(table: Table, flow: Array) -> bool:
    densities, speeds = (
        [name for name in table.columns if mentions(name, kind)] for kind in (words.DENSITY, words.SPEED)
    )
    if not densities or not speeds:
        return False
    product = peek_numbers(table, densities[0]) * peek_numbers(table, speeds[0])
    return bool(np.mean(np.abs(product - flow) < 0.1 * flow) > 0.8)


def _are_scaled_counts(values: Array, per_hour: float) -> bool:
    """Whether too many different values are multiples of `per_hour` for that to be chance."""
    distinct = np.unique(values)
    # n counts are all multiples by chance about once in per_hour ** n, which must be rarer than once in 10,000.
    return distinct.size >= 8 and per_hour ** min(distinct.size, 20) > 1e4 and not (distinct % per_hour).any()
