"""What the page, the report, the exports and the commands can ask for, whatever the kind of road."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Generic, TypeVar

from vsl_core.arrays import Array
from vsl_core.findings import Advice
from vsl_core.reporting.plots.theme import Figure
from vsl_core.result import Result, Results
from vsl_core.scenario.schema import Scenario
from vsl_core.text import TextTable

ResultOfRoad = TypeVar("ResultOfRoad", bound=Result)

NOT_IN_JSON = {"policy", "dt", "lower_bound", "density"}
"""The fields of every result that --json leaves out: those that it prints elsewhere, and the large array of density."""


class Presentation(ABC, Generic[ResultOfRoad]):
    """How one scenario and its results are shown. Each kind of road has a subclass."""

    has_stations: ClassVar[bool]
    """Whether `station_table` can give the readings of simulated detectors."""
    sumo_needs_lanes: ClassVar[bool]
    """Whether `sumo_files` adds to the user's own network, and so must be told its lane ids."""
    report_needs_advice: ClassVar[bool]
    """Whether a report can be written only after the stress runs."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario

    # Sentences

    @abstractmethod
    def method_text(self) -> str:
        """Return the name of the solver or model, and the size of its grid."""

    @abstractmethod
    def comparison_note(self) -> str:
        """Return what a reader must know about the columns of `comparison_table`, or an empty text."""

    @abstractmethod
    def devices_in_use(self, result: ResultOfRoad) -> str:
        """Return the words for the devices that act under this result, such as "the signs and meters"."""

    @abstractmethod
    def timetable_note(self, result: ResultOfRoad) -> str:
        """Return a few sentences on how many changes the result's timetable has, and what it costs."""

    # Tables

    @abstractmethod
    def comparison_table(self, results: Mapping[str, ResultOfRoad]) -> TextTable:
        """Return a row for each policy, with its cost and measures on the forecast."""

    @abstractmethod
    def expectation_table(self, advice: Advice) -> TextTable:
        """Return a row for each policy, with its expected cost and its saving over the simulated days."""

    @abstractmethod
    def delay_table(self, results: Mapping[str, ResultOfRoad]) -> TextTable | None:
        """Return each policy's delay by place, or None if the road's delay is not split by place."""

    @abstractmethod
    def stretch_table(self) -> TextTable | None:
        """Return a row for each stretch of the road, or None if it is not made of stretches."""

    @abstractmethod
    def timetable(self, result: ResultOfRoad) -> TextTable:
        """Return a row for each period in which a sign or meter shows one value."""

    @abstractmethod
    def device_table(self, result: ResultOfRoad) -> TextTable:
        """Return the timetable in compact form, with one row for each sign or meter."""

    @abstractmethod
    def gains_table(self, result: ResultOfRoad) -> TextTable:
        """Return a row for each gain and set point of a feedback controller, with its key in a scenario file."""

    # Figures

    @abstractmethod
    def contour_figure(self, result: ResultOfRoad) -> Figure:
        """Return a heat map of the traffic's speed over time and position."""

    @abstractmethod
    def plan_figures(self, shown: ResultOfRoad, compared: Mapping[str, ResultOfRoad]) -> dict[str, Figure]:
        """Return the report's figures of the plan `shown`, by caption. `compared` holds it and no control."""

    @abstractmethod
    def sketch(self, result: ResultOfRoad) -> Result:
        """Return as little of the result as the page's graphs need while a slider is held."""

    # Files

    @abstractmethod
    def json_fields(self, result: ResultOfRoad) -> dict[str, Any]:
        """Return the fields of a result that --json prints."""

    @abstractmethod
    def series_columns(self, result: ResultOfRoad) -> dict[str, Array]:
        """Return this kind of road's own columns of the time series, by heading, with a value for each time step."""

    @abstractmethod
    def own_metric_units(self) -> dict[str, str]:
        """Return the unit of each metric that only this kind of road has, by the name of its field."""

    @abstractmethod
    def station_table(self, result: ResultOfRoad) -> TextTable:
        """Return what each detector station would measure. Raise InputError unless the road `has_stations`."""

    @abstractmethod
    def sumo_files(self, result: ResultOfRoad, lanes: Sequence[str], remark: str | None) -> str | dict[str, str]:
        """Return the plan for SUMO: the text of one file, or of several by name. The `remark` is written into it."""

    @abstractmethod
    def can_write_timetable(self, result: ResultOfRoad) -> bool:
        """Return whether `timetable` has anything to list for this result."""

    @abstractmethod
    def default_export_order(self, results: Results, advice: Advice) -> Results:
        """Return the results in the order in which `vsl run` exports them if the user names no policy."""
