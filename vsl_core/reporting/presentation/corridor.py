"""How a corridor is shown. It has many signs and meters, and where the delay falls is of most interest."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.findings import Advice
from vsl_core.models.choice import problem_for
from vsl_core.models.corridor.scoring import STATION_HOURS
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots.corridor import meters_figure, signs_figure, trips_figure
from vsl_core.reporting.plots.places import places_axis
from vsl_core.reporting.plots.speeds import contour_figure
from vsl_core.reporting.plots.theme import Figure
from vsl_core.reporting.presentation.base import NOT_IN_JSON, Presentation
from vsl_core.reporting.summary import expectations, inputs, sentences, tables, timetables
from vsl_core.reporting.summary.formats import number, with_unit
from vsl_core.reporting.sumo.case import sumo_case
from vsl_core.reporting.thinning import thinned
from vsl_core.result import CorridorResult, Result, Results
from vsl_core.text import TextTable

_SOME_MONDAY = datetime(2024, 1, 1)
"""The start of a scenario that has none, where a file needs a date."""


class CorridorPresentation(Presentation[CorridorResult]):
    has_stations = True
    sumo_needs_lanes = False
    report_needs_advice = True

    def method_text(self) -> str:
        return f"{sentences.solver_and_grid(self.scenario)} of {self.scenario.dt * 3600:.3g} s"

    def comparison_note(self) -> str:
        return (
            "Sharp drops counts how often a vehicle meets traffic at least 30 km/h (19 mph) slower within 500 m ahead. "
            "It is a stand-in for risk, and no forecast of crashes."
        )

    def devices_in_use(self, result: CorridorResult) -> str:
        control, layout = self.scenario.control, self.scenario.layout
        policy = POLICIES[result.policy]
        if result.policy == "feedback":  # It acts on the devices whose gains are not zero.
            gains = result.gains or {}
            uses_signs = any(gains.get(name) for name in ("integral", "proportional"))
            uses_meters = bool(gains.get("meter_gain"))
        elif policy.law:
            settings = policy.law(problem_for(self.scenario)).settings_with(result.gains or {})
            uses_signs, uses_meters = bool(settings.sign_law), bool(settings.meter_law)
        elif policy.steers:  # It may act on all that it is allowed to.
            uses_signs = bool(layout.signs) and control.use != "meters"
            uses_meters = bool(layout.meters) and control.use != "signs"
        else:
            uses_signs = bool((result.speed < control.vmax).any())
            uses_meters = bool((result.metering < layout.ramp_capacity[layout.meters]).any())
        if uses_signs and uses_meters:
            return "the signs and meters"
        return "the meters" if uses_meters else "the signs"

    def timetable_note(self, result: CorridorResult) -> str:
        of_each_device = [*result.sign_timetables.values(), *result.meter_timetables.values()]
        return timetables.timetable_note(self.scenario, result, of_each_device)

    def comparison_table(self, results: Mapping[str, CorridorResult]) -> TextTable:
        metrics = [result.metrics for result in results.values()]
        further_columns = {
            "Longest ramp wait (min)": [
                number(measures.longest_ramp_wait * 60, 2) if measures.ramp_waits else "–" for measures in metrics
            ],
            "Sharp drops": [f"{measures.sharp_drops:,.0f}" for measures in metrics],
        }
        return tables.comparison_table(self.scenario, results, further_columns).without("Variation")

    def expectation_table(self, advice: Advice) -> TextTable:
        return expectations.expectation_table(self.scenario, advice, breakdown_heading="Days with a queue")

    def delay_table(self, results: Mapping[str, CorridorResult]) -> TextTable:
        return tables.delay_table(results)

    def stretch_table(self) -> TextTable:
        return inputs.stretch_table(self.scenario)

    def timetable(self, result: CorridorResult) -> TextTable:
        devices = (
            ("Sign", self.scenario.unit.speed, result.sign_timetables),
            ("Meter", self.scenario.unit.flow, result.meter_timetables),
        )
        rows = [
            (stretch, device, *period, unit)
            for device, unit, by_stretch in devices
            for stretch, changes in by_stretch.items()
            for period in timetables.periods(self.scenario, changes)
        ]
        return TextTable(("Stretch", "Device", "From", "Until", "Value", "Unit"), rows)

    def device_table(self, result: CorridorResult) -> TextTable:
        unit = self.scenario.unit
        signs = {f"Sign {name} ({unit.speed})": changes for name, changes in result.sign_timetables.items()}
        meters = {f"Meter {name} ({unit.flow})": changes for name, changes in result.meter_timetables.items()}
        return timetables.device_table(self.scenario, signs | meters)

    def gains_table(self, result: CorridorResult) -> TextTable:
        return timetables.gains_table(
            self.scenario, result, set_point_unit="share of the density at which the flow peaks"
        )

    def contour_figure(self, result: CorridorResult) -> Figure:
        scenario = self.scenario
        return contour_figure(scenario, result.traffic_speed, scenario.layout.cell_edges, places_axis(scenario))

    def plan_figures(self, shown: CorridorResult, compared: Mapping[str, CorridorResult]) -> dict[str, Figure]:
        figures = {}
        if (shown.speed < self.scenario.control.vmax).any():  # Signs at rest would give a blank picture.
            figures["What each sign shows"] = signs_figure(self.scenario, shown)
        if shown.metrics.on_ramps:
            figures["Meter rates and ramp queues"] = meters_figure(self.scenario, shown)
        figures["Travel time by departure"] = trips_figure(self.scenario, compared)
        return figures

    def sketch(self, result: CorridorResult) -> Result:
        # The speed contour follows the slider, so the frames are kept.
        return thinned(result)

    def json_fields(self, result: CorridorResult) -> dict[str, Any]:
        return result.model_dump(exclude=NOT_IN_JSON | {"traffic_speed", "station_flow", "station_speed"})

    def series_columns(self, result: CorridorResult) -> dict[str, Array]:
        unit = self.scenario.unit
        on_ramps = list(result.metrics.ramp_delays)
        off_ramps = [stretch.name for stretch in self.scenario.stretch if stretch.off_ramp]
        quantities = (
            ("limit", unit.speed, result.limits, result.speed),
            ("meter rate", unit.flow, result.rates, result.metering),
            ("ramp flow", unit.flow, on_ramps, result.ramp_flow),
            ("ramp queue", unit.vehicles, on_ramps, result.ramp_queue[:-1]),
            ("exit flow", unit.flow, off_ramps, result.exit_flow),
        )
        columns = {
            with_unit(f"{result.policy} {quantity} {stretch}", unit_name): column
            for quantity, unit_name, stretches, values in quantities
            for stretch, column in zip(stretches, values.T, strict=True)
        }
        travel_minutes = np.interp(result.times, result.density_times, result.travel_times * 60)
        return columns | {f"{result.policy} travel time (min)": travel_minutes}

    def own_metric_units(self) -> dict[str, str]:
        unit = self.scenario.unit
        return {
            "mainline_delay": unit.time_spent,
            "entry_delay": unit.time_spent,
            "longest_ramp_wait": unit.time,
            "sharp_drops": "",
        }

    def station_table(self, result: CorridorResult) -> TextTable:
        # It is meant to be read back as a detector file, and is always in km and km/h.
        scenario = self.scenario
        km_per_unit = scenario.unit.metres / 1000
        start = scenario.start or _SOME_MONDAY
        places = [f"{position * km_per_unit:.6g}" for position in scenario.layout.station_positions]
        names = [stretch.station or place for stretch, place in zip(scenario.stretch, places, strict=True)]
        rows = []
        for interval, (flows, speeds) in enumerate(zip(result.station_flow, result.station_speed, strict=True)):
            time = (start + interval * timedelta(hours=STATION_HOURS)).isoformat(" ", "seconds")
            for name, place, flow, speed in zip(names, places, flows, speeds, strict=True):
                rows.append((time, name, place, f"{flow:.1f}", f"{speed * km_per_unit:.2f}"))
        return TextTable(("time", "station", "km", "flow_vph", "speed_kmh"), rows)

    def sumo_files(self, result: CorridorResult, lanes: Sequence[str], remark: str | None) -> dict[str, str]:
        return sumo_case(self.scenario, result, remark)

    def can_write_timetable(self, result: CorridorResult) -> bool:
        return True  # Even under a fixed limit, each sign and meter has its one line.

    def default_export_order(self, results: Results, advice: Advice) -> Results:
        return expectations.recommended_first(advice)
