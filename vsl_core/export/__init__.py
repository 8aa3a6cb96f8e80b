"""Results as files to hand on."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from vsl_core.errors import InputError
from vsl_core.export.report import html_report
from vsl_core.export.sumo import speed_sign_xml
from vsl_core.export.tables import series_csv, summary_csv, timetable_csv
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario
from vsl_core.summary import Results


@dataclass(frozen=True)
class Export:
    label: str
    suffix: str
    write: Callable[[Scenario, Results, Sequence[str]], str]
    """From the scenario, the results and the SUMO lane ids."""
    one_plan: bool = False
    """Whether it holds only the plan that `sign_result` picks."""


def sign_result(results: Results) -> Result:
    """The plan to put on a sign: the first of the results that is a timetable."""
    for result in results.values():
        if result.timetable:
            return result
    raise InputError("no chosen policy gives a timetable; add the sign plan (sign_plan) to them")


def _for_sumo(scenario: Scenario, results: Results, lanes: Sequence[str]) -> str:
    only = next(iter(results.values())) if len(results) == 1 else None
    return speed_sign_xml(scenario, only or sign_result(results), lanes)


EXPORTS = {
    "summary": Export("Comparison table (CSV)", "summary.csv", lambda s, results, _: summary_csv(s, results)),
    "series": Export("Time series (CSV)", "series.csv", lambda s, results, _: series_csv(s, results)),
    "timetable": Export(
        "Sign timetable (CSV)", "timetable.csv", lambda s, r, _: timetable_csv(s, sign_result(r)), True
    ),
    "report": Export("Report (HTML)", "report.html", lambda s, results, _: html_report(s, results)),
    "sumo": Export("SUMO speed sign (XML)", "vss.add.xml", _for_sumo, True),
}
