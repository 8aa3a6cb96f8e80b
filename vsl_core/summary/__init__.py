"""Results in words and numbers, the same on the page, in the report and on the terminal."""

from vsl_core.summary.formats import Table, cost_name, duration_text, number, percent, with_unit
from vsl_core.summary.ranking import BASELINE, Results, best_policy, gain
from vsl_core.summary.sentences import grid_warning, headline, method, warnings
from vsl_core.summary.tables import SHARP_DROPS_NOTE, balance_table, comparison, delay_table, stress_table
from vsl_core.summary.timetables import gains_table, has_timetable, periods, timetable, timetable_note

__all__ = [
    "BASELINE",
    "SHARP_DROPS_NOTE",
    "Results",
    "Table",
    "balance_table",
    "best_policy",
    "comparison",
    "cost_name",
    "delay_table",
    "duration_text",
    "gain",
    "gains_table",
    "grid_warning",
    "has_timetable",
    "headline",
    "method",
    "number",
    "percent",
    "periods",
    "stress_table",
    "timetable",
    "timetable_note",
    "warnings",
    "with_unit",
]
