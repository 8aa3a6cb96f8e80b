"""A study as one HTML file: two pages that decide, and an appendix."""

from vsl_core.findings import Study
from vsl_core.reporting.export.report import page_of
from vsl_core.reporting.plots.devices import devices_figure, road_figure
from vsl_core.reporting.summary import study as words
from vsl_core.scenario.alternatives import alternatives_of
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.warnings import scenario_warnings


def study_report(scenario: Scenario, study: Study, title: str = "") -> str:
    return page_of(
        "study.html",
        scenario,
        title,
        study=study,
        words=words,
        road=road_figure(scenario),
        devices=devices_figure(scenario, study),
        alternatives=alternatives_of(scenario),
        warnings=scenario_warnings(scenario),
    )
