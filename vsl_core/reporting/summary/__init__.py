"""Results in words and numbers, the same on the page, in the report and on the terminal."""

from vsl_core.reporting.summary.advice import (
    expectation_table,
    not_recommended,
    odds,
    recommended_first,
    sensitivity_method,
    sensitivity_table,
    standing,
    stress_method,
    who_pays,
)
from vsl_core.reporting.summary.formats import (
    Table,
    cost_name,
    duration_text,
    number,
    percent,
    share_range,
    whole_percent,
    with_unit,
)
from vsl_core.reporting.summary.ranking import best_policy, gain
from vsl_core.reporting.summary.sentences import grid_warning, headline, method, warnings
from vsl_core.reporting.summary.tables import SHARP_DROPS_NOTE, balance_table, comparison, delay_table, stress_table
from vsl_core.reporting.summary.timetables import device_table, gains_table, has_timetable, timetable, timetable_note
from vsl_core.result import BASELINE, Results
from vsl_core.text import counted

__all__ = [
    "BASELINE",
    "SHARP_DROPS_NOTE",
    "Results",
    "Table",
    "balance_table",
    "best_policy",
    "comparison",
    "cost_name",
    "counted",
    "delay_table",
    "device_table",
    "duration_text",
    "expectation_table",
    "gain",
    "gains_table",
    "grid_warning",
    "has_timetable",
    "headline",
    "method",
    "not_recommended",
    "number",
    "odds",
    "percent",
    "recommended_first",
    "sensitivity_method",
    "sensitivity_table",
    "share_range",
    "standing",
    "stress_method",
    "stress_table",
    "timetable",
    "timetable_note",
    "warnings",
    "who_pays",
    "whole_percent",
    "with_unit",
]
