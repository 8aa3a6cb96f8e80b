"""Dates and times of day as text, each read into seconds."""

import re
from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

import numpy as np

from vsl_core.detectors.options import Notes, Question
from vsl_core.detectors.vocabulary import MONTHS, words

DAY = 86_400
_EPOCH = date(1970, 1, 1).toordinal()
_CLOCK = r"(?P<hour>\d\d?)[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?\s*(?P<half>[ap]\.?m\.?)?"
_TIME = re.compile(
    rf"(?:{_CLOCK}|(?P<whole>\d\d?)\s*(?P<whole_half>[ap]m))\s*(?:uhr)?"
    r"(?:(?P<zone>z|utc|gmt|[ecmp][sd]t|[cew]es?t|bst)?\s*(?P<offset>[-+]\d\d(?::?\d\d)?)?|\s*(?:-|–|to|bis)\s*\d\d?[:.]\d\d.{0,6})"
)
_DATE = re.compile(
    r"(?:[^\W\d]{2,10}\.?,?\s+(?=\d+[-./ ]+\w+[-./ ]+\d\d+(?![:\d])|[^\W\d]))?"
    r"(?P<a>\d{1,4}|[^\W\d]{3,10})(?:st|nd|rd|th)?(?P<mark>[-./ ])\s?(?P<b>\d\d?|[^\W\d]{3,10})(?:st|nd|rd|th)?[-./ ,]{1,2}(?P<c>\d{4}|\d\d?)"
    r"(?:(?:t|[\s,_]+|\s-\s)(?P<rest>.*))?"
)
_ORDERS = {"year-first": (0, 1, 2), "day-first": (2, 1, 0), "month-first": (2, 0, 1)}


class Moment(NamedTuple):
    date: tuple[str, str, str] | None
    """Its three parts as written, since their order is a question for the whole column."""
    dotted: bool
    seconds: float | None
    offset: float | None


def read_moment(cell: str) -> Moment | None:
    text = " ".join(cell[:60].lower().split())
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)(?:[t _]?(\d\d):?(\d\d)?:?(\d\d)?(z|[-+][\d:]+)?)?", text):
        year, month, day, hour, minute, second, zone = compact.groups()
        text = f"{year}-{month}-{day}" + (f" {hour}:{minute or '00'}:{second or '00'}{zone or ''}" if hour else "")
    parts, dotted = None, False
    if found := _DATE.fullmatch(text):
        parts, dotted, text = (found["a"], found["b"], found["c"]), found["mark"] == ".", found["rest"] or ""
        if not text:
            return Moment(parts, dotted, None, None)
        text = f"{text}:00" if text.isdigit() and len(text) < 3 else text
    if not (clock := _TIME.fullmatch(text)):
        return None
    hour, minute = int(clock["hour"] or clock["whole"]), int(clock["minute"] or 0)
    if half := clock["half"] or clock["whole_half"]:
        hour = hour % 12 + 12 * half.startswith("p")
    if minute > 59 or (parts and hour > 24):
        return None
    offset = None
    if (zone := clock["offset"]) and parts:
        offset = int(f"{zone[0]}1") * (int(zone[1:3]) * 3600.0 + int(zone[3:].lstrip(":") or 0) * 60)
    return Moment(parts, dotted, hour * 3600 + minute * 60 + float((clock["second"] or "0").replace(",", ".")), offset)


def day_number(year: int, month: int, day: int) -> int | None:
    """Days since 1970."""
    year += 0 if year > 99 else 2000 if year < 70 else 1900
    try:
        return date(year, month, day).toordinal() - _EPOCH if 1900 <= year <= 2200 else None
    except (ValueError, OverflowError):
        return None


def read_dates(moments: Iterable[Moment], order: str | None, notes: Notes) -> dict[tuple[str, str, str], int | None]:
    """The day of each written date, in the one order of day and month that fits them all."""
    dated = [moment for moment in moments if moment.date]
    dates = sorted({moment.date for moment in dated if moment.date})
    readings = {name: {parts: _day(parts, name) for parts in dates} for name in _ORDERS}
    valid = {name: sum(day is not None for day in days.values()) for name, days in readings.items()}
    fitting = [name for name in _ORDERS if valid[name] == max(valid.values())]
    if order in fitting:
        return readings[order]
    if order and len(dates[0][0]) < 4 and dates[0][0].isdigit() and dates[0][1].isdigit():
        raise Question(f"The dates cannot be {order}", "dates", fitting)
    if all(readings[name] == readings[fitting[0]] for name in fitting):
        return readings[fitting[0]]
    if dated[0].dotted and "day-first" in fitting:
        return readings["day-first"]

    def runs(name: str) -> int:
        return int((np.diff(sorted(day for day in readings[name].values() if day is not None)) == 1).sum())

    example, best = "/".join(dates[0]), max(fitting, key=runs)
    if len(dates) == 1:
        best = "day-first" if "day-first" in fitting else fitting[0]
        notes.warnings.append(f"The date {example} is read {best}; if that is wrong, set the order of dates.")
    elif any(runs(name) == runs(best) and readings[name] != readings[best] for name in fitting):
        raise Question(f"Dates such as {example} can be read in more than one order", "dates", fitting)
    else:
        notes.assumptions.append(f"Dates such as {example} are {best}, since only then do the days follow each other.")
    return readings[best]


def _day(parts: tuple[str, str, str], order: str) -> int | None:
    named = [k for k, part in enumerate(parts) if not part.isdecimal()]
    if named:  # The month's name shows where it stands; a two-digit year comes last.
        order = "month-first" if named[0] == 0 else "year-first" if len(parts[0]) == 4 else "day-first"
    year, month, day = (parts[k] for k in _ORDERS[order])
    if not month.isdecimal():
        short = "".join(words(month)).replace("juil", "jul").replace("juin", "jun")[:3]
        month = str(next((number for number, names in enumerate(MONTHS, start=1) if short in names.split()), 0))
    if not (year.isdecimal() and day.isdecimal()) or len(year) not in (2, 4) or len(day) > 2 or len(month) > 2:
        return None
    return day_number(int(year), int(month), int(day))
