"""Written dates as days since 1970, in the one order of day, month and year that fits them all."""

import itertools
from collections.abc import Iterable
from datetime import date

from vsl_core.detectors.options import Notes, Question
from vsl_core.detectors.vocabulary import MONTH_FIRST, mentions
from vsl_core.detectors.written_times import WrittenDate, month_number

Days = dict[WrittenDate, int | None]
"""From each written date to its days since 1970, or to None if there is no such date."""

_EPOCH = date(1970, 1, 1).toordinal()
ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
"""Where each order has the year, the month and the day."""


def day_number(year: int, month: int, day: int) -> int | None:
    """The days since 1970, or None if there is no such date in the years 1900 to 2200."""
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day).toordinal() - _EPOCH if 1900 <= year <= 2200 else None
    except (ValueError, OverflowError):
        return None


def order_by_publisher(columns: Iterable[str]) -> str | None:
    """The order of dates, if the names of the columns show a publisher whose order is known."""
    return "month-first" if any(mentions(name, MONTH_FIRST) for name in columns) else None


def read_dates(
    written: Iterable[WrittenDate],
    order: str | None,
    usual_order: str | None,
    notes: Notes,
    publisher_order: str | None = None,
) -> Days:
    """The days since 1970 of each written date, all read in the order that makes most of them valid.

    `order` is the one that the user stated. `usual_order` is a hint from the style of the dates, and `publisher_order`
    one from the file's columns. A Question is raised if the order stays in doubt.
    """
    dates = sorted(set(written))
    readings = {name: {parts: read_date(parts, name) for parts in dates} for name in ORDERS}
    valid_counts = {name: sum(day is not None for day in days.values()) for name, days in readings.items()}
    fitting = [name for name in ORDERS if valid_counts[name] == max(valid_counts.values())]
    if order in fitting:
        return readings[order]
    if order and "year-first" not in fitting:
        raise Question(f"The dates cannot be {order}", "dates", fitting)
    if all(readings[name] == readings[fitting[0]] for name in fitting):
        return readings[fitting[0]]
    return readings[_likeliest({name: readings[name] for name in fitting}, usual_order, publisher_order, notes)]


def read_date(parts: WrittenDate, order: str) -> int | None:
    """The days since 1970 of a date that is read in one of `ORDERS`, or None if it cannot be read so."""
    if not parts[0].isdecimal():  # A month's name shows where it stands.
        order = "month-first"
    elif not parts[1].isdecimal():
        order = "year-first" if len(parts[0]) == 4 else "day-first"
    year, month, day = (parts[place] for place in ORDERS[order])
    if not (year.isdecimal() and day.isdecimal()) or len(year) not in (2, 4) or len(day) > 2:
        return None
    return day_number(int(year), month_number(month), int(day))


def _likeliest(readings: dict[str, Days], usual_order: str | None, publisher_order: str | None, notes: Notes) -> str:
    """The likeliest of several orders that fit the dates. `readings` has the days that each order gives."""
    consecutive = {name: _consecutive_days(days) for name, days in readings.items()}
    best = [name for name in readings if consecutive[name] == max(consecutive.values())]
    dates = list(readings[best[0]])
    example = "/".join(dates[0])
    if len(best) == 1:
        notes.assume(f"Dates such as {example} are {best[0]}, since only then do days follow each other.")
        return best[0]
    if usual_order in best and usual_order != "month-first":  # Not only America writes AM and PM.
        return usual_order
    if publisher_order in best and publisher_order:
        notes.assume(f"Dates such as {example} are {publisher_order}, as this publisher writes them.")
        return publisher_order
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
    """How many of the days directly follow another."""
    ordered = sorted(day for day in days.values() if day is not None)
    return sum(later - earlier == 1 for earlier, later in itertools.pairwise(ordered))
