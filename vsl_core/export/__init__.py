"""Results as files to hand on."""

import io
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from vsl_core.errors import InputError
from vsl_core.export.report import html_report
from vsl_core.export.sumo.case import sumo_case
from vsl_core.export.sumo.sign import speed_sign_xml
from vsl_core.export.tables import series_csv, stations_csv, summary_csv, timetable_csv
from vsl_core.result import CorridorResult, Result
from vsl_core.scenario.schema import Scenario
from vsl_core.summary import Results, has_timetable

Content = str | dict[str, str]
"""A file's text, or that of several by their names."""


@dataclass(frozen=True)
class Export:
    label: str
    suffix: str
    write: Callable[[Scenario, Results, Sequence[str]], Content]
    """From the scenario, the results and the SUMO lane ids."""
    pick: Callable[[Results], Result] | None = None
    """If it holds only one of the results, which."""
    corridor_label: str | None = None


def sign_result(results: Results) -> Result:
    """The plan to put on the signs: the first of the results that is a timetable, or a corridor's only one."""
    for result in results.values():
        if has_timetable(result) or (isinstance(result, CorridorResult) and len(results) == 1):
            return result
    raise InputError("no chosen policy gives a timetable; add the sign plan (sign_plan) to them")


def _first(results: Results) -> Result:
    return next(iter(results.values()))


def _only_or_sign_result(results: Results) -> Result:
    return _first(results) if len(results) == 1 else sign_result(results)


def _for_sumo(scenario: Scenario, results: Results, lanes: Sequence[str]) -> Content:
    result = _only_or_sign_result(results)
    return (
        sumo_case(scenario, result) if isinstance(result, CorridorResult) else speed_sign_xml(scenario, result, lanes)
    )


def _stations(scenario: Scenario, results: Results, _: Sequence[str]) -> str:
    if not isinstance(result := _first(results), CorridorResult):
        raise InputError("only a corridor has stations; make this road a corridor first")
    return stations_csv(scenario, result)


def zipped(files: dict[str, str]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


EXPORTS = {
    "summary": Export("Comparison table (CSV)", "summary.csv", lambda s, results, _: summary_csv(s, results)),
    "series": Export("Time series (CSV)", "series.csv", lambda s, results, _: series_csv(s, results)),
    "timetable": Export(
        "Sign timetable (CSV)",
        "timetable.csv",
        lambda s, r, _: timetable_csv(s, sign_result(r)),
        sign_result,
        "Timetable of signs and meters (CSV)",
    ),
    "detectors": Export("Simulated stations (CSV)", "stations.csv", _stations, _first),
    "report": Export("Report (HTML)", "report.html", lambda s, results, _: html_report(s, results)),
    "sumo": Export("SUMO speed sign (XML)", "vss.add.xml", _for_sumo, _only_or_sign_result, "SUMO case (ZIP)"),
}
