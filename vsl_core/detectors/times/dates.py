"""Written dates as days since 1970, in the one order of day, month and year that fits them all."""

import itertools
from collections.abc import Iterable
from datetime import date

from vsl_core.detectors.options import Notes, Question
from vsl_core.detectors.times.written import WrittenDate, month_number
from vsl_core.detectors.vocabulary import MONTH_FIRST, mentions

Days = dict[WrittenDate, int | None]

_EPOCH = date(1970, 1, 1).toordinal()
ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
"""Where each order has the year, the month and the day."""


def day_number(year: int, month: int, day: int) -> int | None:
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day).toordinal() - _EPOCH if 1900 <= year <= 2200 else None
    except (ValueError, OverflowError):
        return None


def order_by_publisher(columns: Iterable[str]) -> str | None:
    return "month-first" if any(mentions(name, MONTH_FIRST) for name in columns) else None


def read_dates(
    written: Iterable[WrittenDate],
    order: str | None,
    usual_order: str | None,
    notes: Notes,
    publishers: str | None = None,
) -> Days:
    """`order` is the user's word. The others are hints from the dates' style and from the file's columns."""
    dates = sorted(set(written))
    readings = {name: {parts: read_date(parts, name) for parts in dates} for name in ORDERS}
    valid = {name: sum(day is not None for day in days.values()) for name, days in readings.items()}
    fitting = [name for name in ORDERS if valid[name] == max(valid.values())]
    if order in fitting:
        return readings[order]
    if order and "year-first" not in fitting:
        raise Question(f"The dates cannot be {order}", "dates", fitting)
    if all(readings[name] == readings[fitting[0]] for name in fitting):
        return readings[fitting[0]]
    return readings[_likeliest({name: readings[name] for name in fitting}, usual_order, publishers, notes)]


def read_date(parts: WrittenDate, order: str) -> int | None:
    if not parts[0].isdecimal():  # A month's name shows where it stands.
        order = "month-first"
    elif not parts[1].isdecimal():
        order = "year-first" if len(parts[0]) == 4 else "day-first"
    year, month, day = (parts[place] for place in ORDERS[order])
    if not (year.isdecimal() and day.isdecimal()) or len(year) not in (2, 4) or len(day) > 2:
        return None
    return day_number(int(year), month_number(month), int(day))


def _likeliest(readings: dict[str, Days], usual_order: str | None, publishers: str | None, notes: Notes) -> str:
    runs = {name: _consecutive_days(days) for name, days in readings.items()}
    best = [name for name in readings if runs[name] == max(runs.values())]
    dates = list(readings[best[0]])
    example = "/".join(dates[0])
    if len(best) == 1:
        notes.assume(f"Dates such as {example} are {best[0]}, since only then do days follow each other.")
        return best[0]
    if usual_order in best and usual_order != "month-first":  # Not only America writes AM and PM.
        return usual_order
    if publishers in best and publishers:
        notes.assume(f"Dates such as {example} are {publishers}, as this publisher writes them.")
        return publishers
    best = [name for name in best if name != "year-first"]  # A year of two digits usually comes last.
    if all(readings[name] == readings[best[0]] for name in best):
        return best[0]
    if len(dates) > 1:
        raise Question(f"Dates such as {example} can be read in more than one order", "dates", list(readings))
    # With one day, the order changes its label and nothing else.
    order = usual_order if usual_order in best else best[0]
    notes.warn(f"The date {example} is read {order}; if that is wrong, set the order of dates.")
    return order


def _consecutive_days(days: Days) -> int:
    ordered = sorted(day for day in days.values() if day is not None)
    return sum(later - earlier == 1 for earlier, later in itertools.pairwise(ordered))
