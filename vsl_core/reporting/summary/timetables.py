"""What an operator would enter: timetables, and a controller's gains."""

from vsl_core.policies import POLICIES
from vsl_core.reporting.summary.formats import cost_name, number, with_unit
from vsl_core.result import BASELINE, Changes, CorridorResult, Result
from vsl_core.scenario.clock import time_label
from vsl_core.scenario.schema import Scenario
from vsl_core.text import TextTable, counted

# The label and the unit of each of a controller's settings.
_GAINS = {
    "proportional": ("Signs: proportional gain", "share of vmax for each share of density error"),
    "integral": ("Signs: integral gain", "the same, added at each hold"),
    "set_point": ("Signs: set point", "share of the density at which the flow peaks"),
    "meter_gain": ("Meters: ALINEA gain", "veh/h for each {density} of error, at each hold"),
    "meter_set_point": ("Meters: set point", "share of the density at which the flow peaks"),
}


def has_timetable(result: Result) -> bool:
    return bool(result.timetable) or (
        isinstance(result, CorridorResult) and result.policy not in (BASELINE, "fixed_min")
    )


def timetable(scenario: Scenario, result: Result) -> TextTable:
    """Return a row for each period in which a sign or meter shows one value."""
    if not isinstance(result, CorridorResult):
        return TextTable(
            ("From", "Until", with_unit("Limit", scenario.unit.speed)), periods(scenario, result.timetable or ())
        )
    devices = (
        ("Sign", scenario.unit.speed, result.sign_timetables),
        ("Meter", scenario.unit.flow, result.meter_timetables),
    )
    rows = [
        (name, kind, *row, unit)
        for kind, unit, timetables in devices
        for name, changes in timetables.items()
        for row in periods(scenario, changes)
    ]
    return TextTable(("Stretch", "Device", "From", "Until", "Value", "Unit"), rows)


def periods(scenario: Scenario, changes: Changes) -> list[tuple[str, str, str]]:
    """Return the start, the end and the value of each period between two changes, as text."""
    labels = [time_label(scenario, time) for time in (*(time for time, _ in changes), scenario.horizon)]
    return [(labels[k], labels[k + 1], f"{value:.10g}") for k, (_, value) in enumerate(changes)]


def timetable_note(scenario: Scenario, result: Result) -> str:
    """Return a few sentences on how many changes a timetable has, and what it costs."""
    tables = [result.timetable or ()]
    if isinstance(result, CorridorResult):
        tables = [*result.sign_timetables.values(), *result.meter_timetables.values()]
    changes = sum(len(table) - 1 for table in tables)
    note = f"{counted(changes, 'change')}. {cost_name(scenario)}: {number(result.cost)}"
    if result.continuous_cost is not None:
        note += f", against {number(result.continuous_cost)} for the continuous optimum, which obeys no sign rules"
    note += "."
    if POLICIES[result.policy].controller:
        note += " It reacts to traffic; this is what it shows on the forecast."
    return note


def gains_table(scenario: Scenario, result: Result) -> TextTable:
    """Return a row for each gain and set point of a feedback controller, with its key in a scenario file."""
    rows = []
    for key, value in (result.gains or {}).items():
        label, unit = _GAINS[key]
        if key.endswith("set_point") and not scenario.is_corridor:
            unit = "share of the safe flow"
        rows.append((label, f"{value:g}", unit.format(density=scenario.unit.density), f"feedback.{key}"))
    return TextTable(("Setting", "Value", "Unit", "Key"), rows)


def device_table(scenario: Scenario, result: Result) -> TextTable:
    """Return the timetable in compact form, with one row for each sign or meter."""
    unit = scenario.unit
    if isinstance(result, CorridorResult):
        devices = {f"Sign {name} ({unit.speed})": changes for name, changes in result.sign_timetables.items()}
        devices |= {f"Meter {name} ({unit.flow})": changes for name, changes in result.meter_timetables.items()}
    else:
        devices = {f"Sign ({unit.speed})": result.timetable or ((0.0, float(result.speed[0])),)}
    rows = [
        (device, "\u2003".join(f"{start}\xa0→\xa0{value}" for start, _, value in periods(scenario, changes)))
        for device, changes in devices.items()
    ]
    return TextTable(("Device", "From each time on, it shows"), rows)
