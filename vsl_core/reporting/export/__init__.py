"""Results as files to hand on."""

import io
import zipfile
from collections.abc import Callable
from dataclasses import dataclass

from vsl_core.reporting.export.handover import Handover
from vsl_core.reporting.export.report import html_report
from vsl_core.reporting.export.tables import series_csv, settings_csv, stations_csv, summary_csv, timetable_csv
from vsl_core.reporting.presentation import presentation_of
from vsl_core.reporting.summary.settings_sheet import controller_file
from vsl_core.result import Result

Content = str | dict[str, str]
"""A file's text, or that of several by their names."""


@dataclass(frozen=True)
class Export:
    """One kind of file that can be exported. `write` returns its content, and `suffix` ends its name."""

    label: str
    suffix: str
    write: Callable[[Handover], Content]
    pick: Callable[[Handover], Result] | None = None
    """For a file that holds only one of the results, this returns that result."""
    corridor_label: str | None = None
    """The label on a corridor, if it differs."""


def _for_sumo(handover: Handover) -> Content:
    """Return a whole SUMO case for a corridor, or the file of one speed sign for a single road."""
    result = handover.only_or_first_timetable()
    return presentation_of(handover.scenario).sumo_files(result, handover.lanes, handover.objection(result))


def _controller(handover: Handover) -> str:
    result = handover.first_for_a_controller()
    return controller_file(handover.scenario, result, handover.objection(result))


def zipped(files: dict[str, str]) -> bytes:
    """Return a ZIP archive of these texts, which are by file name."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


EXPORTS = {
    "summary": Export(
        "Comparison table (CSV)",
        "summary.csv",
        lambda handover: summary_csv(handover.scenario, handover.results, handover.advice),
    ),
    "series": Export(
        "Time series (CSV)", "series.csv", lambda handover: series_csv(handover.scenario, handover.results)
    ),
    "timetable": Export(
        "Sign timetable (CSV)",
        "timetable.csv",
        lambda handover: timetable_csv(handover.scenario, handover.first_timetable()),
        Handover.first_timetable,
        "Timetable of signs and meters (CSV)",
    ),
    "controller": Export(
        "Controller for vsl operate (TOML)", "controller.toml", _controller, Handover.first_for_a_controller
    ),
    "settings": Export(
        "Settings sheet (CSV)",
        "settings.csv",
        lambda handover: settings_csv(handover.scenario, handover.first_for_a_controller()),
        Handover.first_for_a_controller,
    ),
    "detectors": Export(
        "Simulated stations (CSV)",
        "stations.csv",
        lambda handover: stations_csv(handover.scenario, handover.first()),
        Handover.first,
    ),
    "report": Export("Report (HTML)", "report.html", html_report),
    "sumo": Export(
        "SUMO speed sign (XML)", "vss.add.xml", _for_sumo, Handover.only_or_first_timetable, "SUMO case (ZIP)"
    ),
}
FOR_CONTROLLERS = ("controller", "settings")
"""The exports that can hold only a law or a timetable."""
PLANS = ("timetable", "sumo", *FOR_CONTROLLERS)
"""The exports that put a plan on signs, and so must say when it is not recommended."""
