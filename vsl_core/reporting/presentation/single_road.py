"""How a single road is shown. It has one sign, and what leaves the road is of most interest."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.findings import Advice
from vsl_core.reporting.plots.outflow import outflow_figure
from vsl_core.reporting.plots.speeds import contour_figure, speeds_from_density
from vsl_core.reporting.plots.theme import Figure, axis
from vsl_core.reporting.plots.timelines import speed_figure
from vsl_core.reporting.presentation.base import NOT_IN_JSON, Presentation
from vsl_core.reporting.summary import expectations, sentences, tables, timetables
from vsl_core.reporting.summary.formats import with_unit
from vsl_core.reporting.sumo.sign import speed_sign_xml
from vsl_core.reporting.thinning import thinned
from vsl_core.result import Result, Results
from vsl_core.text import TextTable


class SingleRoadPresentation(Presentation[Result]):
    has_stations = False
    sumo_needs_lanes = True
    report_needs_advice = False

    def method_text(self) -> str:
        return sentences.solver_and_grid(self.scenario)

    def comparison_note(self) -> str:
        obstacle = self.scenario.exact_obstacle
        return f"No exact cost: {obstacle}." if obstacle else ""

    def devices_in_use(self, result: Result) -> str:
        return "the sign"

    def timetable_note(self, result: Result) -> str:
        return timetables.timetable_note(self.scenario, result, [result.timetable or ()])

    def comparison_table(self, results: Results) -> TextTable:
        return tables.comparison_table(self.scenario, results, further_columns={})

    def expectation_table(self, advice: Advice) -> TextTable:
        return expectations.expectation_table(self.scenario, advice, breakdown_heading="Days with a breakdown")

    def delay_table(self, results: Results) -> None:
        return None

    def stretch_table(self) -> None:
        return None

    def timetable(self, result: Result) -> TextTable:
        header = ("From", "Until", with_unit("Limit", self.scenario.unit.speed))
        return TextTable(header, timetables.periods(self.scenario, result.timetable or ()))

    def device_table(self, result: Result) -> TextTable:
        fixed_limit = ((0.0, float(result.speed[0])),)
        label = f"Sign ({self.scenario.unit.speed})"
        return timetables.device_table(self.scenario, {label: result.timetable or fixed_limit})

    def gains_table(self, result: Result) -> TextTable:
        return timetables.gains_table(self.scenario, result, set_point_unit="share of the safe flow")

    def contour_figure(self, result: Result) -> Figure:
        scenario = self.scenario
        cell_edges = np.linspace(0, scenario.length, scenario.cells + 1)
        position = axis(with_unit("Position", scenario.unit.length), range=[0, scenario.length], showgrid=False)
        return contour_figure(scenario, speeds_from_density(scenario, result), cell_edges, position)

    def plan_figures(self, shown: Result, compared: Results) -> dict[str, Figure]:
        return {
            "What the sign shows": speed_figure(self.scenario, compared),
            "Outflow": outflow_figure(self.scenario, compared),
        }

    def sketch(self, result: Result) -> Result:
        # The graph of density waits until the slider is let go, so one frame is enough.
        result = thinned(result)
        return result.model_copy(update={"density": result.density[:1], "density_times": result.density_times[:1]})

    def json_fields(self, result: Result) -> dict[str, Any]:
        return result.model_dump(exclude=NOT_IN_JSON | {"density_times"})

    def series_columns(self, result: Result) -> dict[str, Array]:
        return {with_unit(f"{result.policy} speed", self.scenario.unit.speed): result.speed}

    def own_metric_units(self) -> dict[str, str]:
        return {}

    def station_table(self, result: Result) -> TextTable:
        raise InputError("only a corridor has stations; make this road a corridor first")

    def sumo_files(self, result: Result, lanes: Sequence[str], remark: str | None) -> str:
        return speed_sign_xml(self.scenario, result, lanes, remark)

    def can_write_timetable(self, result: Result) -> bool:
        return result.has_timetable

    def default_export_order(self, results: Results, advice: Advice) -> Results:
        return results
