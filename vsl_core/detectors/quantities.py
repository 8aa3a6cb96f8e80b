"""Finding the flow and speed columns, and their units."""

import fnmatch
import itertools
import re

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.numbers import is_numeric, read_numbers
from vsl_core.detectors.options import Notes, Options, Question
from vsl_core.detectors.vocabulary import mentions
from vsl_core.errors import InputError

MOST_PER_LANE = 3000
KMH = {"km/h": 1.0, "mph": 1.609344, "m/s": 3.6}
_DOUBTFUL_FLOW, _IMPOSSIBLE_FLOW = 12_000, 20_000
_PERIOD = re.compile(
    r"(?:/|\bper\b|\bpro\b|\bpar\b)\s*(\d{1,4})?[\s-]*(h|hr|hours?|std|stunde|uur|u|heure|t|min[a-z]*|s|sec[a-z]*)\b"
)
_SIZE_BAND = re.compile(r"[<>≤≥]|\d[\s_]*(cm|m|ft)(?![a-z])|\d\s*-\s*\d+\s*(mph|km)", re.I)
_SPEED_UNITS = {"km/h": r"km ?[/_p]? ?[hut]|kph", "mph": r"mph|mi/h", "m/s": r"\bm/s|\bmps\b"}


def flow_columns(grid: Grid, skip: tuple[str, ...], options: Options) -> list[str]:
    """The column of flows; or several, one for each lane, which are to be added."""
    numeric = [name for name in grid.columns if name not in skip and is_numeric(grid, name)]
    if options.flow:
        pattern = options.flow.casefold().replace("[", "[[]")
        matching = [name for name in numeric if "*" in pattern and fnmatch.fnmatchcase(name.casefold(), pattern)]
        return matching or [grid.named(options.flow, "flow")]
    if not numeric:
        raise InputError("the file has no column of numbers beside its times; it needs a count or a flow in each row")
    ranks = {name: rank for name in numeric if (rank := _flow_rank(name)) is not None}
    if grid.kind == "xml" and "flow" in ranks:
        return ["flow"]
    if not ranks:
        foreign = f"{words.NOT_MEASUREMENT} {words.SPEED} {words.DENSITY} temp* rain*"
        if len(numeric) == 1 and not mentions(numeric[0], foreign):
            return numeric
        raise Question("No column is named like a flow or a count", "flow", numeric)
    best = [name for name, rank in ranks.items() if rank == max(ranks.values())]
    if len(best) > 1 and not _one_for_each_lane(best):
        raise Question("Several columns hold flows, perhaps for different directions or stations", "flow", best)
    if max(ranks.values())[0] == 0:
        raise Question("The only flows found are those of a class of vehicles", "flow", numeric)
    return best


def _flow_rank(name: str) -> tuple[int, int, int] | None:
    """All vehicles come before a class, a whole road before one lane, and a named total before the rest."""
    bare = _PERIOD.sub(" ", re.sub(r"\(.*?\)|\[.*?\]", " ", name).lower().replace("_", " "))
    has_unit = bool(re.search(r"\b(veh|vehicles|kfz|fz|vtg)\s*(/|per)", name.lower()))
    if not (mentions(name, words.FLOW) or has_unit) or mentions(name, "country county account"):
        return None
    if (
        mentions(bare, f"{words.NOT_MEASUREMENT} {words.SPEED} {words.DENSITY} vmt vht delay")
        or "%" in name
        or "/km" in name
    ):
        return None
    whole = not (mentions(name, words.VEHICLE_CLASS) or _SIZE_BAND.search(name))
    return int(whole), int(_lane_number(name) is None), int(mentions(bare, words.ALL_VEHICLES))


def _lane_number(name: str) -> tuple[str, ...] | None:
    """For a column of one lane, its name without the lane's number."""
    parts = words.words(name)
    for k, (word, following) in enumerate(itertools.pairwise(parts)):
        if (word in words.LANE.split() or word == "l") and following.isdigit():
            return parts[: k + 1] + parts[k + 2 :]
    return None


def _one_for_each_lane(names: list[str]) -> bool:
    return len({_lane_number(name) for name in names}) == 1 and _lane_number(names[0]) is not None


def speed_columns(grid: Grid, flows: list[str], options: Options) -> list[str]:
    """No column, one, or one for each flow column."""
    if options.speed:
        return [] if options.speed.lower() == "none" else [grid.named(options.speed, "speed")]
    foreign = f"{words.NOT_MEASUREMENT} {words.NOT_MEAN} {words.VEHICLE_CLASS} wind".replace(" time ", " ")
    names = [
        name
        for name in grid.columns
        if mentions(name, words.SPEED) and not mentions(name, foreign) and not _SIZE_BAND.search(name)
    ]
    names = [name for name in names if name not in flows and is_numeric(grid, name)]
    by_lane = [name for name in names if _lane_number(name)]
    if len(flows) > 1 and len(by_lane) == len(flows):
        return by_lane
    # With a column for each direction, the speed that shares the flow's words.
    ranks = {
        name: (
            bool(_lane_number(name)) == (len(flows) == 1 and bool(_lane_number(flows[0]))),
            len({*words.words(name)} & {*words.words(flows[0])}),
            mentions(name, words.MEAN),
        )
        for name in names
    }
    best = [name for name, rank in ranks.items() if rank == max(ranks.values())]
    return best if len(best) == 1 else []


def unnamed_triple(grid: Grid, options: Options, notes: Notes) -> tuple[str, str] | None:
    """The flow and speed columns of a table with no names, known by flow = density × speed."""
    names = [name for name in grid.columns if name.startswith("column ") and is_numeric(grid, name)][:6]
    values = {name: read_numbers(grid, name, options.decimal, Notes(), False) for name in names}
    for flow, density, speed in itertools.permutations(names, 3):
        holds = np.abs(values[density] * values[speed] - values[flow]) < 0.05 * values[flow]
        if holds.mean() > 0.8 and np.nanmedian(values[speed]) > np.nanmedian(values[density]):
            notes.assumptions.append(f"{flow} is {density} times {speed}, so they are flow, density and speed.")
            return flow, speed
    return None


def _stated_period(text: str) -> float | None:
    lowered = text.lower().replace("_", " ")
    if found := _PERIOD.search(lowered):
        return (
            int(found[1] or 1)
            * (60 if found[2].startswith("m") else 1 if found[2] == "s" or found[2].startswith("sec") else 3600)
            or None
        )
    return 3600 if re.search(r"\b(vph|vphpl|veh ?h|vehph)\b", lowered) else None


def flow_period(
    grid: Grid, name: str, values: Array, interval: float, lanes: int | None, options: Options, notes: Notes
) -> float:
    """The seconds to which a value of the flow column refers: the interval for a count, 3600 for veh/h."""
    given = options.flow_unit or (words.SUMO_UNITS.get(name) if grid.kind == "xml" else None)
    if given:
        if not (period := interval if given == "count" else _stated_period(given)):
            raise Question(f"{given!r} is not a unit of flow", "flow_unit", ["veh/h", "count", "veh/5min"])
        return period
    if period := _stated_period(name) or (3600 if interval == 3600 else None):
        return period

    measured = values[np.isfinite(values)]
    per_hour, distinct = 3600 / interval, np.unique(measured)
    as_count = np.percentile(measured, 98) * per_hour
    doubtful, impossible = (
        (MOST_PER_LANE * lanes, 1.5 * MOST_PER_LANE * lanes) if lanes else (_DOUBTFUL_FLOW, _IMPOSSIBLE_FLOW)
    )
    says_count, says_rate = mentions(name, words.COUNT), mentions(name, words.RATE)
    if (
        per_hour > 1
        and distinct.size >= 8
        and per_hour ** min(distinct.size, 20) > 1e4
        and not (distinct % per_hour).any()
    ):
        period, reason = 3600, f"all its values are multiples of {per_hour:g}"
    elif per_hour > 1 and as_count > impossible:
        period, reason = 3600, f"as counts its values would mean {as_count:,.0f} veh/h"
    elif says_rate:
        period, reason = 3600, "of its name"
    elif says_count:
        period, reason = interval, "of its name"
    elif as_count <= doubtful and np.mean(measured % 1 == 0) > 0.8:
        notes.warnings.append(
            f"{name} names no unit and is read as vehicles in each interval; if it is veh/h, set the flow unit."
        )
        return interval
    else:
        raise Question(
            f"{name} names no unit, and may be vehicles in each interval or veh/h", "flow_unit", ["count", "veh/h"]
        )
    notes.assumptions.append(
        f"{name} is read as {'veh/h' if period == 3600 else 'vehicles in each interval'}, because {reason}."
    )
    return period


def speed_unit(grid: Grid, name: str, values: Array, options: Options, notes: Notes) -> str:
    stated = (unit for unit, pattern in _SPEED_UNITS.items() if re.search(pattern, name.lower()))
    sumo = words.SUMO_UNITS.get(name) if grid.kind == "xml" or "nVehContrib" in grid.columns else None
    if unit := options.speed_unit or next(stated, None) or sumo:
        return unit
    fast = np.nanpercentile(values, 85)
    if fast > 88 or not mentions(name, "speed* spd column v"):
        notes.assumptions.append(f"{name} is read as km/h.")
        return "km/h"
    unit = "mph" if fast > 42 else "m/s"
    notes.warnings.append(
        f"{name} names no unit and is read as {unit}, from its size; if it is km/h, set the speed unit."
    )
    return unit
