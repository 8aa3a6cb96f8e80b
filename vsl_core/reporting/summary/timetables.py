"""What an operator would enter: timetables, and a controller's gains."""

from collections.abc import Iterable, Mapping

from vsl_core.policies import POLICIES
from vsl_core.reporting.summary.formats import cost_name, number
from vsl_core.result import Changes, Result
from vsl_core.scenario.clock import time_label
from vsl_core.scenario.schema import Scenario
from vsl_core.text import TextTable, counted

# The label and the unit of each of a controller's settings.
_GAINS = {
    "on_ramp.rate": ("{meter}: rate", "veh/h"),
    "on_ramp.target_flow": ("{meter}: target flow", "veh/h"),
    "on_ramp.set_point": ("{meter}: set point", "% occupancy where it is measured, or else {density}"),
    "metering.start": ("Meters: from", "minutes since the start"),
    "metering.end": ("Meters: until", "minutes since the start"),
    "metering.smoothing": ("Meters: smoothing", "minutes"),
    "metering.slow_speed": ("Meters: slow speed", "{speed}"),
    "metering.on_load": ("Meters: on from", "share of the flow that the road can take"),
    "metering.gain": ("Meters: gain", "veh/h for each unit under the set point, at each hold"),
    "metering.proportional_gain": ("Meters: proportional gain", "veh/h for each unit that the reading rose"),
    "metering.help_from": ("Meters: help from", "share of a ramp that is full"),
    "flow_cap.distance": ("Signs: distance before a bottleneck", "{length}"),
    "flow_cap.load": ("Signs: cap", "share of the bottleneck's capacity"),
    "flow_cap.on_load": ("Signs: on from", "the same"),
    "flow_cap.off_load": ("Signs: off under", "the same"),
    "feedback.proportional": ("Signs: proportional gain", "share of vmax for each share of density error"),
    "feedback.integral": ("Signs: integral gain", "the same, added at each hold"),
    "feedback.set_point": ("Signs: set point", "{set_point}"),
    "feedback.meter_gain": ("Meters: ALINEA gain", "veh/h for each {density} of error, at each hold"),
    "feedback.meter_set_point": ("Meters: set point", "{set_point}"),
}


def periods(scenario: Scenario, changes: Changes) -> list[tuple[str, str, str]]:
    """Return the start, the end and the value of each period between two changes, as text."""
    labels = [time_label(scenario, time) for time in (*(time for time, _ in changes), scenario.horizon)]
    return [(labels[k], labels[k + 1], f"{value:.10g}") for k, (_, value) in enumerate(changes)]


def timetable_note(scenario: Scenario, result: Result, timetables: Iterable[Changes]) -> str:
    """Return a few sentences on how many changes the result's `timetables` have in all, and what the result costs."""
    changes = sum(len(timetable) - 1 for timetable in timetables)
    note = f"{counted(changes, 'change')}. {cost_name(scenario)}: {number(result.cost)}"
    if result.continuous_cost is not None:
        note += f", against {number(result.continuous_cost)} for the continuous optimum, which obeys no sign rules"
    note += "."
    if POLICIES[result.policy].steers:
        note += " It reacts to traffic; this is what it shows on the forecast."
    return note


def gains_table(scenario: Scenario, result: Result, set_point_unit: str) -> TextTable:
    """Return a row for each gain and set point of a law, with its key in a scenario file."""
    rows = []
    for name, value in (result.gains or {}).items():
        key = name if "." in name else f"feedback.{name}"
        stretch, ramp, setting = key.removeprefix("stretch.").rpartition("on_ramp.")
        label, unit = _GAINS[ramp + setting]
        unit = unit.format(**vars(scenario.unit), set_point=set_point_unit)
        rows.append((label.format(meter=f"Meter {stretch.removesuffix('.')}"), f"{value:g}", unit, key))
    return TextTable(("Setting", "Value", "Unit", "Key"), rows)


def device_table(scenario: Scenario, timetables: Mapping[str, Changes]) -> TextTable:
    """Return a row for each sign or meter, with all its changes on one line. `timetables` are by the device's label."""
    rows = [
        (device, "\u2003".join(f"{start}\xa0→\xa0{value}" for start, _, value in periods(scenario, changes)))
        for device, changes in timetables.items()
    ]
    return TextTable(("Device", "From each time on, it shows"), rows)
