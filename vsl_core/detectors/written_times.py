"""One date or time of day, as people write it."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from vsl_core.detectors.vocabulary import MONTHS, words

HOUR = 3600
DAY = 86_400

WrittenDate = tuple[str, str, str]
"""A date's three parts as written, since their order is a question for the whole column."""

# A letter of any alphabet, as in the name of a month or a weekday.
_NAME = r"[^\W\d]"
_ORDINAL = r"(?:st|nd|rd|th)?"
# A date in lower case, such as "tue, 5th march 2024 06:30". Its parts a, b and c are day, month and year in an order
# that is settled later, and `rest` is whatever follows them.
_DATE = re.compile(
    rf"""(?:{_NAME}{{2,10}}\.?,?\ (?=\d+[-./\ ]+\w+[-./\ ]+\d\d+(?![:\d])|{_NAME}))?  # the day of the week
    (?P<a>\d{{1,4}}|{_NAME}{{3,10}}){_ORDINAL} (?P<mark>[-./\ ])\ ?
    (?P<b>\d\d?|{_NAME}{{3,10}}){_ORDINAL} [-./\ ,]{{1,2}}
    (?P<c>\d{{4}}|\d\d?)\.?
    (?:(?:t|\ -\ |[\ ,_]+)(?P<rest>.*))?""",
    re.VERBOSE,
)
_YMD = r"((?:19|20)\d\d)(0[1-9]|1[0-2])(\d\d)"
# Rarer forms of date, each with its rewriting for `_DATE`. The first two are like 20240305t063000 and 20240305 06:30.
_RESPELLINGS = {
    re.compile(rf"{_YMD}[t _]?(\d\d)(\d\d)(\d\d)(z|[-+].*)?"): r"\1-\2-\3 \4:\5:\6\7",
    re.compile(rf"{_YMD}(?:[t _]?(\d\d?(?::?\d\d.*)?))?"): r"\1-\2-\3 \4",
    re.compile(r"[a-z]{3} ([a-z]{3} \d\d?) ([\d:]{8})(?: [a-z]{3,4})? (\d{4})"): r"\1 \3 \2",  # C's ctime
    re.compile(r"(\d\d?)([a-z]{3})(\d{4}|\d\d)(?:[: ](.*))?"): r"\1-\2-\3 \4",  # 14MAR2024:06:00:00
    re.compile(r"(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일] ?(.*)"): r"\1-\2-\3 \4",
}
# A time of day, such as 6, 06:30:15, 6.30 pm, 6h30 or 6 uhr.
_CLOCK = re.compile(
    r"""(?P<hour>\d\d?) (?:[:.h](?P<minute>\d\d) (?:[:.](?P<second>\d\d(?:[.,]\d+)?))?)?
    \ ?(?:(?P<half>[ap])\.?m\.?|(?P<word>uhr|h))?""",
    re.VERBOSE,
)
# A time zone, such as "z", " cet" or "+01:00[europe/paris]". The groups are the offset's sign, hours and minutes.
_ZONE = re.compile(r" ?(?:z|utc|gmt|[ecmp][sd]t|[cew]es?t|ae[sd]t|bst)? ?(?:([-+])([01]\d):?(\d\d)?)?(?:\[.*)?")
# What stands between the two times of a range: a dash or a word, and perhaps the date of the end.
_UNTIL = re.compile(r" ?(?:-|–|to|bis) ?(?:\d+[-./]\d+[-./]\d+[ t])?")
_LONGEST_RANGE = 2 * HOUR  # A longer one, such as 07-19, labels a subtotal.
_HHMM_RANGE = re.compile(r"([0-2]\d)([0-5]\d) ?[-–] ?([0-2]\d)([0-5]\d)")
# A date in a file's name, with the year first (20240305, 2024-03-05) or last (05_03_2024).
DATE_IN_NAME = re.compile(
    r"(?<!\d)(?:((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])[-_.]?([0-3]\d)|(\d\d)[-_.](\d\d)[-_.](20\d\d))(?!\d)"
)


class Moment(NamedTuple):
    """What one cell says of the time: a date, a time of day, or both."""

    date: WrittenDate | None = None
    seconds: float | None = None
    """The time since midnight. For a range such as 06:00-06:15, it is the start."""
    offset: float = 0
    """The offset from UTC, in seconds."""
    usual_order: str | None = None
    """The order that the date's style suggests: dots go with day-first, AM and PM with month-first."""


def as_datetime(seconds: float) -> datetime:
    """The date and time of a wall clock that is given in seconds since 1970."""
    return datetime(1970, 1, 1) + timedelta(seconds=round(seconds))


def read_moment(cell: str) -> Moment | None:
    """The date and the time of day that a cell holds, or None if it holds neither."""
    text = " ".join(cell[:60].lower().split())
    if hhmm_range := _HHMM_RANGE.fullmatch(text):
        text = hhmm_range.expand(r"\1:\2-\3:\4")
    date = _match_date(text) or _match_date(_respelled(text))
    if not date:
        return None if text.isdecimal() else _time_of_day(text, dated=False)
    clock_text = date["rest"] or ""
    if len(clock_text) == 4 and clock_text.isdecimal():
        clock_text = f"{clock_text[:2]}:{clock_text[2:]}"
    clock = _time_of_day(clock_text, dated=True) if clock_text else Moment()
    if not clock:
        return None
    usual_order = None
    if date["mark"] == ".":
        usual_order = "day-first"
    elif clock_text.endswith(("am", "pm")):
        usual_order = "month-first"
    return Moment((date["a"], date["b"], date["c"]), clock.seconds, clock.offset, usual_order)


def month_number(name: str) -> int:
    """The number of a month that is written in digits or by name, or 0 if the text is neither."""
    if name.isdecimal():
        return int(name)
    short = "".join(words(name)).replace("juil", "jul").replace("juin", "jun")[:3]
    return next((number for number, names in enumerate(MONTHS, start=1) if short in names.split()), 0)


def _match_date(text: str) -> re.Match[str] | None:
    """The parts of the date that the text starts with, or None if it has no date.

    A name such as "Total Flow 12" has the shape of a date but no month, and "1-2-3" has no year.
    """
    match = _DATE.fullmatch(text)
    if not match:
        return None
    names = [part for part in (match["a"], match["b"]) if not part.isdecimal()]
    has_month = not names or (len(names) == 1 and month_number(names[0]))
    return match if has_month and (len(match["a"]) == 4 or len(match["c"]) > 1) else None


def _respelled(text: str) -> str:
    """The text in a usual form of date, if it is in one of the rarer forms; otherwise the text as it is."""
    for pattern, usual in _RESPELLINGS.items():
        if match := pattern.fullmatch(text):
            return match.expand(usual).strip()
    return text


@lru_cache(maxsize=8192)
def _time_of_day(text: str, dated: bool) -> Moment | None:
    """The time of day with its offset from UTC, or None if the text is no time.

    `dated` says whether the text followed a date in its cell.
    """
    clock = _CLOCK.match(text)
    if not clock or int(clock["minute"] or 0) > 59 or (dated and int(clock["hour"]) > 24):
        return None
    seconds = _seconds(clock)
    rest = text[clock.end() :]
    if not rest:
        return Moment(seconds=seconds)
    start = _start_of_range(clock, rest)
    # After a date, 06:00:00-07:00 has an offset from UTC, but 06:00-07:00 is an hour.
    if start is not None and not (dated and clock["second"] and rest.startswith("-")):
        return Moment(seconds=start)
    zone = _ZONE.fullmatch(rest)
    if zone and clock["minute"] and (dated or zone[1] != "-"):
        offset = int(zone[2] or 0) * HOUR + int(zone[3] or 0) * 60
        return Moment(seconds=seconds, offset=-offset if zone[1] == "-" else offset)
    return None


def _start_of_range(start: re.Match[str], rest: str) -> float | None:
    """The start of a range such as 06:00-06:15, in seconds since midnight.

    `rest` is the text after the first time. The result is None if that ends no range, or too long a range.
    """
    until = _UNTIL.match(rest)
    end = _CLOCK.fullmatch(rest, until.end()) if until else None
    if not end:
        return None
    shares_half = end["half"] and not start["half"]  # 11:00-12:00 PM
    length = (_seconds(end) - _seconds(start)) % (DAY / 2 if shares_half else DAY)
    return (_seconds(end) - length) % DAY if 0 < length <= _LONGEST_RANGE else None


def _seconds(clock: re.Match[str]) -> float:
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    return hour * HOUR + int(clock["minute"] or 0) * 60 + float((clock["second"] or "0").replace(",", "."))
