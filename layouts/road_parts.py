"""The parts of the Compare page that differ between a single road and a corridor."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, Generic

from dash import html

from layouts.controls import Component, graph, table
from layouts.corridor_drawing import corridor_data
from vsl_core import Result, Scenario
from vsl_core.findings import Advice
from vsl_core.reporting.plots.savings import savings_figure
from vsl_core.reporting.presentation import presentation_of
from vsl_core.reporting.presentation.base import ResultOfRoad
from vsl_core.reporting.summary.formats import number
from vsl_core.result import CorridorResult


class RoadParts(ABC, Generic[ResultOfRoad]):
    """What the Compare page offers and shows for one scenario. Each kind of road has a subclass."""

    signals: ClassVar[tuple[str, ...]]
    """The flows whose shape can be set in the sidebar."""
    own_tabs: ClassVar[tuple[str, ...]]
    """The tabs under the comparison table that no other kind of road has."""
    usual_policy: ClassVar[str]
    """The policy that is switched on at first on a real road, besides those that every real road starts with."""
    focus_menu: ClassVar[str]
    """The name of the menu in which the user chooses the policy that the graphs show."""
    lists_all_timetables: ClassVar[bool]
    """Whether every policy's timetable is listed, or only that of the policy on show."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    @abstractmethod
    def drawing(self) -> dict[str, Any] | None:
        """Returns the data from which the browser draws the road's stretches, or None if it has none."""

    @abstractmethod
    def closing_form_parts(self) -> list[dict[str, Any]]:
        """Returns the parts of the sidebar that follow the last section of settings."""

    @abstractmethod
    def card_remark(self, result: ResultOfRoad) -> str:
        """Returns the measure that a policy's card gives besides its cost, on a real road."""

    @abstractmethod
    def timetable(self, result: ResultOfRoad) -> Component:
        """Returns the result's timetable as the Timetable tab shows it."""

    @abstractmethod
    def stress_graph(self, advice: Advice) -> Component | None:
        """Returns the graph for the Stress test tab, or None if it already stands among the main graphs."""


class SingleRoadParts(RoadParts[Result]):
    signals = ("inflow", "target")
    own_tabs = ("tradeoff", "counts", "diagram")
    usual_policy = "optimized"
    focus_menu = "focus"
    lists_all_timetables = True

    def drawing(self) -> None:
        return None

    def closing_form_parts(self) -> list[dict[str, Any]]:
        if not self.scenario.unit.real:
            return []
        button = {"button": "Make it a corridor", "operation": "make_corridor"}
        return [{"style": "to-corridor", "parts": [button, {"text": "For more signs, ramps and meters."}]}]

    def card_remark(self, result: Result) -> str:
        return f"Variation {number(result.total_variation, 3)} {self.scenario.unit.speed}"

    def timetable(self, result: Result) -> Component:
        unit = self.scenario.unit.speed
        signs = [
            html.Li([html.Span(limit[:5], className="sign"), start], title=f"{limit} {unit} from {start} until {end}")
            for start, end, limit in presentation_of(self.scenario).timetable(result).rows
        ]
        return html.Ol(signs)

    def stress_graph(self, advice: Advice) -> Component:
        return graph(savings_figure(advice))


class CorridorParts(RoadParts[CorridorResult]):
    signals = ("inflow",)
    own_tabs = ("delay",)
    usual_policy = "feedback"
    focus_menu = "shown"
    lists_all_timetables = False  # They are long.

    def drawing(self) -> dict[str, Any]:
        return corridor_data(self.scenario)

    def closing_form_parts(self) -> list[dict[str, Any]]:
        return []

    def card_remark(self, result: CorridorResult) -> str:
        on_ramps = result.metrics.on_ramps
        return f"Ramp wait up to {on_ramps.longest_wait * 60:.0f} min" if on_ramps else "No ramps"

    def timetable(self, result: CorridorResult) -> Component:
        return html.Div(table(presentation_of(self.scenario).device_table(result), "Timetable"), className="devices")

    def stress_graph(self, advice: Advice) -> None:
        return None


def parts_for(scenario: Scenario) -> RoadParts[Any]:
    """Returns the parts for the scenario's kind of road. Give them only results of that scenario."""
    return CorridorParts(scenario) if scenario.is_corridor else SingleRoadParts(scenario)
