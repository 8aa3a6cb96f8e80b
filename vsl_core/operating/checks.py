"""The checks of a controller file that span several settings."""

import math
from collections import Counter
from collections.abc import Iterator

from vsl_core import limits
from vsl_core.laws.flow_cap import FlowCapSign
from vsl_core.laws.marks import settings_of
from vsl_core.laws.rules import SignRules
from vsl_core.laws.settings import ControllerSettings, MeterSettings, SignSettings, StationSettings
from vsl_core.laws.stations import named_stations

Faults = Iterator[tuple[str, str]]
"""The dotted key of each setting at fault, and what is wrong with it."""


def watched_ids(settings: ControllerSettings) -> list[str]:
    """Return the id of each mainline station that a sign or meter reads."""
    return list(dict.fromkeys(name for device in (*settings.signs, *settings.meters) for name in _read_by(device)))


def _read_by(device: object) -> list[str]:
    keys = [setting.key for setting in settings_of(device) if setting.about.quantity in ("station", "stations")]
    return [name for key in keys for name in named_stations(getattr(device, key))]


def contradictions(settings: ControllerSettings) -> Faults:
    """Yield the faults of settings that are each sound by themselves."""
    for kind, tables in (("station", settings.stations), ("sign", settings.signs), ("meter", settings.meters)):
        for name, count in Counter(table.id for table in tables).items():
            if count > 1:
                yield f"{kind}.{name}.id", f"is the id of {count} {kind}s; give each its own"
    rules = settings.sign_rules
    if rules and (faults := list(_of_sign_rules(rules))):
        yield from faults
        return
    stations = {station.id: station for station in settings.stations}
    for station in settings.stations:
        yield from _of_station(station, settings)
    for sign in settings.signs:
        yield from _of_needs("sign", sign, settings.sign_law, stations)
        if rules:
            yield from _of_timetable("sign", sign, rules.vmin, rules.vmax)
            if isinstance(sign, FlowCapSign):
                yield from _of_flow_cap(sign, rules, settings)
    for meter in settings.meters:
        yield from _of_needs("meter", meter, settings.meter_law, stations)
        yield from _of_timetable("meter", meter, meter.min_rate, meter.capacity)
        if meter.min_rate > min(meter.max_rate, meter.capacity):
            yield f"meter.{meter.id}.min_rate", "must not exceed max_rate, nor the ramp's capacity"


def _of_sign_rules(rules: SignRules) -> Faults:
    if rules.vmin > rules.vmax:
        yield "signs.vmin", f"must not exceed the highest limit, vmax = {rules.vmax:g}"
    elif not 0 < len(rules.multiples) <= limits.SIGN_VALUES:
        yield "signs.step", f"must give from 1 to {limits.SIGN_VALUES} limits between vmin and vmax"


def _of_station(station: StationSettings, settings: ControllerSettings) -> Faults:
    key = f"station.{station.id}"
    if station.sign and station.sign not in {sign.id for sign in settings.signs}:
        yield f"{key}.sign", f"names no [[sign]]: {station.sign!r}"
    legal_limits = settings.sign_rules.limits.size if settings.sign_rules else 1
    for name in ("critical_occupancy", "critical_density"):
        if len(getattr(station, name)) not in (0, 1, legal_limits):
            yield f"{key}.{name}", f"must have one value, or one for each of the {legal_limits} legal limits"


def _of_needs(
    kind: str, device: SignSettings | MeterSettings, law: str | None, stations: dict[str, StationSettings]
) -> Faults:
    """Yield what the law must know of the stations that this sign or meter reads, and is not told."""
    names = _read_by(device)
    if not names and (law in ("alinea", "speed_matching") or (law, kind) == ("feedback", "meter")):
        yield f"{kind}.{device.id}.stations", "must name at least one station"
    for station in (stations.get(name, StationSettings(id=name)) for name in names):
        key, reader = f"station.{station.id}", f"{kind} {device.id}"
        by_density = getattr(device, "measure", None) == "density"
        if law == "feedback" and not station.critical_occupancy:
            by_density = True
            if not station.critical_density:
                yield f"{key}.critical_occupancy", f"is missing; {reader} needs it, or critical_density"
        if by_density and math.isnan(station.lanes):
            yield f"{key}.lanes", f"is missing; {reader} goes by the density in each lane"


def _of_flow_cap(sign: FlowCapSign, rules: SignRules, settings: ControllerSettings) -> Faults:
    key, is_capping = f"sign.{sign.id}", math.isfinite(sign.target_flow)
    for name in set(sign.meters) - {meter.id for meter in settings.meters}:
        yield f"{key}.meters", f"names no [[meter]]: {name!r}"
    if (is_capping or sign.capacities) and len(sign.capacities) != rules.limits.size:
        yield f"{key}.capacities", f"must have a flow for each of the {rules.limits.size} legal limits"
    elif sorted(sign.capacities) != list(sign.capacities):
        yield f"{key}.capacities", "must rise, from the lowest limit to the highest"


def _of_timetable(kind: str, device: SignSettings | MeterSettings, lowest: float, highest: float) -> Faults:
    for _, value in getattr(device, "timetable", ()):
        if not lowest <= value <= highest:
            yield (
                f"{kind}.{device.id}.timetable",
                f"has {value:g}, but its values must be from {lowest:g} to {highest:g}",
            )
