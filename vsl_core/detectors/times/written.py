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

_NAME = r"[^\W\d]"
_ORDINAL = r"(?:st|nd|rd|th)?"
_DATE = re.compile(
    rf"""(?:{_NAME}{{2,10}}\.?,?\ (?=\d+[-./\ ]+\w+[-./\ ]+\d\d+(?![:\d])|{_NAME}))?  # the day of the week
    (?P<a>\d{{1,4}}|{_NAME}{{3,10}}){_ORDINAL} (?P<mark>[-./\ ])\ ?
    (?P<b>\d\d?|{_NAME}{{3,10}}){_ORDINAL} [-./\ ,]{{1,2}}
    (?P<c>\d{{4}}|\d\d?)\.?
    (?:(?:t|\ -\ |[\ ,_]+)(?P<rest>.*))?""",
    re.VERBOSE,
)
_YMD = r"((?:19|20)\d\d)(0[1-9]|1[0-2])(\d\d)"
_RESPELLINGS = {
    re.compile(rf"{_YMD}[t _]?(\d\d)(\d\d)(\d\d)(z|[-+].*)?"): r"\1-\2-\3 \4:\5:\6\7",
    re.compile(rf"{_YMD}(?:[t _]?(\d\d?(?::?\d\d.*)?))?"): r"\1-\2-\3 \4",
    re.compile(r"[a-z]{3} ([a-z]{3} \d\d?) ([\d:]{8})(?: [a-z]{3,4})? (\d{4})"): r"\1 \3 \2",  # C's ctime
    re.compile(r"(\d\d?)([a-z]{3})(\d{4}|\d\d)(?:[: ](.*))?"): r"\1-\2-\3 \4",  # 14MAR2024:06:00:00
    re.compile(r"(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일] ?(.*)"): r"\1-\2-\3 \4",
}
_CLOCK = re.compile(
    r"""(?P<hour>\d\d?) (?:[:.h](?P<minute>\d\d) (?:[:.](?P<second>\d\d(?:[.,]\d+)?))?)?
    \ ?(?:(?P<half>[ap])\.?m\.?|(?P<word>uhr|h))?""",
    re.VERBOSE,
)
_ZONE = re.compile(r" ?(?:z|utc|gmt|[ecmp][sd]t|[cew]es?t|ae[sd]t|bst)? ?(?:([-+])([01]\d):?(\d\d)?)?(?:\[.*)?")
_UNTIL = re.compile(r" ?(?:-|–|to|bis) ?(?:\d+[-./]\d+[-./]\d+[ t])?")
_LONGEST_RANGE = 2 * HOUR
_HHMM_RANGE = re.compile(r"([0-2]\d)([0-5]\d) ?[-–] ?([0-2]\d)([0-5]\d)")
DATE_IN_NAME = re.compile(
    r"(?<!\d)(?:((?:19|20)\d\d)[-_.]?(0[1-9]|1[0-2])[-_.]?([0-3]\d)|(\d\d)[-_.](\d\d)[-_.](20\d\d))(?!\d)"
)


class Moment(NamedTuple):
    date: WrittenDate | None = None
    seconds: float | None = None
    """Since midnight. For a range such as 06:00-06:15, its start."""
    offset: float = 0
    """From UTC."""
    usual_order: str | None = None
    """Of the date's parts, as its style suggests: dots go with day-first, AM and PM with month-first."""


def as_datetime(seconds: float) -> datetime:
    return datetime(1970, 1, 1) + timedelta(seconds=round(seconds))


def read_moment(cell: str) -> Moment | None:
    text = " ".join(cell[:60].lower().split())
    if found := _HHMM_RANGE.fullmatch(text):
        text = found.expand(r"\1:\2-\3:\4")
    if not (found := _match_date(text) or _match_date(_respelled(text))):
        return None if text.isdecimal() else _time_of_day(text, dated=False)
    rest = found["rest"] or ""
    if len(rest) == 4 and rest.isdecimal():
        rest = f"{rest[:2]}:{rest[2:]}"
    if not (moment := _time_of_day(rest, dated=True) if rest else Moment()):
        return None
    order = "day-first" if found["mark"] == "." else "month-first" if rest.endswith(("am", "pm")) else None
    return Moment((found["a"], found["b"], found["c"]), moment.seconds, moment.offset, order)


def month_number(name: str) -> int:
    """From its number or its name; 0 for what is neither."""
    if name.isdecimal():
        return int(name)
    short = "".join(words(name)).replace("juil", "jul").replace("juin", "jun")[:3]
    return next((number for number, names in enumerate(MONTHS, start=1) if short in names.split()), 0)


def _match_date(text: str) -> re.Match[str] | None:
    """Names such as "Total Flow 12" have the shape of a date, but no month; "1-2-3" has no year."""
    if not (found := _DATE.fullmatch(text)):
        return None
    names = [part for part in (found["a"], found["b"]) if not part.isdecimal()]
    has_month = not names or (len(names) == 1 and month_number(names[0]))
    return found if has_month and (len(found["a"]) == 4 or len(found["c"]) > 1) else None


def _respelled(text: str) -> str:
    """A rarer form, written as a usual one."""
    for pattern, usual in _RESPELLINGS.items():
        if found := pattern.fullmatch(text):
            return found.expand(usual).strip()
    return text


@lru_cache(maxsize=8192)
def _time_of_day(text: str, dated: bool) -> Moment | None:
    clock = _CLOCK.match(text)
    if not clock or int(clock["minute"] or 0) > 59 or (dated and int(clock["hour"]) > 24):
        return None
    seconds, rest = _seconds(clock), text[clock.end() :]
    if not rest:
        return Moment(seconds=seconds)
    start = _start_of_range(clock, rest)
    # After a date, 06:00:00-07:00 has an offset from UTC, but 06:00-07:00 is an hour.
    if start is not None and not (dated and clock["second"] and rest.startswith("-")):
        return Moment(seconds=start)
    if (zone := _ZONE.fullmatch(rest)) and clock["minute"] and (dated or zone[1] != "-"):
        offset = int(zone[2] or 0) * HOUR + int(zone[3] or 0) * 60
        return Moment(seconds=seconds, offset=-offset if zone[1] == "-" else offset)
    return None


def _start_of_range(start: re.Match[str], rest: str) -> float | None:
    """None for a range as long as 07-19, which is a subtotal."""
    until = _UNTIL.match(rest)
    if not until or not (end := _CLOCK.fullmatch(rest, until.end())):
        return None
    shares_half = end["half"] and not start["half"]  # 11:00-12:00 PM
    length = (_seconds(end) - _seconds(start)) % (DAY / 2 if shares_half else DAY)
    return (_seconds(end) - length) % DAY if 0 < length <= _LONGEST_RANGE else None


def _seconds(clock: re.Match[str]) -> float:
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    return hour * HOUR + int(clock["minute"] or 0) * 60 + float((clock["second"] or "0").replace(",", "."))
