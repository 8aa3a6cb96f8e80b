"""Results as files to hand on."""

import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass

from vsl_core.errors import InputError
from vsl_core.export.handover import Handover
from vsl_core.export.report import html_report
from vsl_core.export.sumo.case import sumo_case
from vsl_core.export.sumo.sign import speed_sign_xml
from vsl_core.export.tables import series_csv, stations_csv, summary_csv, timetable_csv
from vsl_core.result import CorridorResult, Result

Content = str | dict[str, str]
"""A file's text, or that of several by their names."""


@dataclass(frozen=True)
class Export:
    label: str
    suffix: str
    write: Callable[[Handover], Content]
    pick: Callable[[Handover], Result] | None = None
    """If it holds only one of the results, which."""
    corridor_label: str | None = None


def _for_sumo(handover: Handover) -> Content:
    result = handover.only_or_first_timetable()
    if isinstance(result, CorridorResult):
        return sumo_case(handover.scenario, result, handover.objection(result))
    return speed_sign_xml(handover.scenario, result, handover.lanes, handover.objection(result))


def _stations(handover: Handover) -> str:
    if not isinstance(result := handover.first(), CorridorResult):
        raise InputError("only a corridor has stations; make this road a corridor first")
    return stations_csv(handover.scenario, result)


def zipped(files: dict[str, str]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


EXPORTS = {
    "summary": Export("Comparison table (CSV)", "summary.csv", lambda h: summary_csv(h.scenario, h.results, h.advice)),
    "series": Export("Time series (CSV)", "series.csv", lambda h: series_csv(h.scenario, h.results)),
    "timetable": Export(
        "Sign timetable (CSV)",
        "timetable.csv",
        lambda h: timetable_csv(h.scenario, h.first_timetable()),
        Handover.first_timetable,
        "Timetable of signs and meters (CSV)",
    ),
    "detectors": Export("Simulated stations (CSV)", "stations.csv", _stations, Handover.first),
    "report": Export("Report (HTML)", "report.html", html_report),
    "sumo": Export(
        "SUMO speed sign (XML)", "vss.add.xml", _for_sumo, Handover.only_or_first_timetable, "SUMO case (ZIP)"
    ),
}
PLANS = ("timetable", "sumo")
"""The exports that put a plan on signs, and so must say when it is not recommended."""
