"""What an operator enters for each meter and sign, in the field's units: as a sheet, and as a controller file."""

import math
from collections.abc import Iterator
from typing import Any

from vsl_core.errors import InputError
from vsl_core.laws.settings import ControllerSettings, MeterSettings
from vsl_core.models.choice import problem_for
from vsl_core.operating.writing import controller_toml, stated_settings, unit_of
from vsl_core.policies import POLICIES
from vsl_core.policies.handing_over import controller_settings
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import UNITS
from vsl_core.text import TextTable

_HEADER = ("Setting", "Value", "Unit")
_MAX_CYCLES_AN_HOUR = 900
"""A meter's cycle lasts at least 4 s. For a higher rate, more than one vehicle goes in each."""
Row = tuple[str, str, str]


def settings_of_result(scenario: Scenario, result: Result) -> ControllerSettings:
    """Return the controller that runs the result's policy, or raise InputError if no file can hold it."""
    return controller_settings(problem_for(scenario), POLICIES[result.policy], result)


def controller_file(scenario: Scenario, result: Result, objection: str | None = None) -> str:
    """Return the text of the controller file that runs the result's policy. An `objection` to it is written in."""
    settings = settings_of_result(scenario, result)
    remarks = [f"Policy: {POLICIES[result.policy].label}.", *filter(None, [objection]), *result.rules]
    if not (settings.sign_law or settings.meter_law):
        remarks.append("It keeps every sign and meter at rest.")
    elif scenario.start is None:
        remarks.append("The scenario has no start, so any times of day here count from 00:00.")
    return controller_toml(settings, remarks)


def sheet_of_law(scenario: Scenario, result: Result) -> dict[str, TextTable]:
    """Return the `settings_sheet` of a law. It is empty for any other policy, or if no file can hold the law."""
    if not POLICIES[result.policy].law:
        return {}
    try:
        return settings_sheet(settings_of_result(scenario, result))
    except InputError:
        return {}


def settings_sheet(settings: ControllerSettings) -> dict[str, TextTable]:
    """Return a table for all meters, one for each meter, and likewise for signs and stations, by their titles."""
    sheet = {}
    if settings.meter_law:
        sheet["All meters"] = [_law_row(settings.meter_law), *_rows(settings.meter_rules, settings)]
        for meter in settings.meters:
            sheet[f"Meter {meter.id}"] = [*_rows(meter, settings), *_cycle_rows(meter)]
    if settings.sign_law:
        sheet["All signs"] = [_law_row(settings.sign_law), *_rows(settings.sign_rules, settings)]
        for sign in settings.signs:
            is_idle = getattr(sign, "stations", None) == ()
            sheet[f"Sign {sign.id}"] = (
                [("Task", "Leads down to a lower sign after it", "")] if is_idle else [*_rows(sign, settings)]
            )
    for station in settings.stations:
        if station.critical_occupancy or station.critical_density:
            sheet[f"Station {station.id}"] = [*_rows(station, settings)]
    return {title: TextTable(_HEADER, rows) for title, rows in sheet.items()}


def _law_row(law: str) -> Row:
    return "Law", POLICIES[law].label if law in POLICIES else law.replace("_", " ").capitalize(), ""


def _rows(table: Any, settings: ControllerSettings) -> Iterator[Row]:
    """Yield a row for each setting of a sign, a meter, a station or their rules, and for each entry of a timetable."""
    units = UNITS[settings.units]
    for (key, about, _), value in stated_settings(table):
        unit = _own_units(table, settings).get(key, unit_of(about, settings.units))
        if isinstance(value, dict):
            unit = units.flow if isinstance(table, MeterSettings) else units.speed
            yield from ((f"From {clock}", _text(shown), unit) for clock, shown in value.items())
        elif about.quantity == "share":
            yield about.label, _text(100 * value), "%"
        elif key != "id":
            yield about.label, ", ".join(map(_text, value)) if isinstance(value, list) else _text(value), unit


def _own_units(table: Any, settings: ControllerSettings) -> dict[str, str]:
    """Return the units of ALINEA's settings, which depend on what it measures, by their keys."""
    if not hasattr(table, "measure"):
        return {}
    unit = "%" if table.measure == "occupancy" else UNITS[settings.units].density
    return {"set_point": unit, "gain": f"veh/h for each {unit}", "proportional_gain": f"veh/h for each {unit}"}


def _cycle_rows(meter: MeterSettings) -> list[Row]:
    """Return the rows on the signal's cycle. Vehicles from two lanes that go together count as two."""
    highest = min(meter.max_rate, meter.capacity)
    vehicles = max(math.ceil(highest / _MAX_CYCLES_AN_HOUR), 1)
    rates = {"highest rate": highest, "fixed rate": getattr(meter, "rate", 0), "lowest rate": meter.min_rate}
    cycles = [(f"Cycle at the {name}", f"{3600 * vehicles / rate:.1f}", "s") for name, rate in rates.items() if rate]
    return [("Vehicles in each cycle", str(vehicles), ""), *cycles]


def _text(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) and value < 1000 else str(value)
