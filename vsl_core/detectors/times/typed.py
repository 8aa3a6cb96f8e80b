"""A day or a time as a person types it, for data that covers a known period."""

import re

from vsl_core.detectors.times.dates import ORDERS, read_date
from vsl_core.detectors.times.written import DAY, as_datetime, read_moment
from vsl_core.errors import InputError


def typed_moment(text: str, first: float, last: float, option: str) -> tuple[float | None, float]:
    """Its midnight, if it names a day, and its time of day. The period settles the year and the order of 04/03."""
    text = " ".join(text.replace(" at ", " ").split())
    if re.fullmatch(r"\d{1,4}", text):  # 6, or 0630
        text = f"{text}:00" if len(text) < 3 else f"{text[:-2]}:{text[-2:]}"
    moment = read_moment(text)
    if moment and not moment.date and not (option.startswith(("day", "check")) or re.fullmatch(r"\d+-\d+", text)):
        return None, moment.seconds or 0
    years = range(as_datetime(first).year, as_datetime(last).year + 1)
    moments = (
        [moment] if moment and moment.date else [read_moment(each) for year in years for each in _with_year(text, year)]
    )
    days = {
        (float(day * DAY), each.seconds or 0)
        for each in moments
        for order in ORDERS
        if each and each.date and (day := read_date(each.date, order)) is not None
    }
    inside = sorted(found for found in days if first - DAY < found[0] <= last + DAY)
    if len(inside) > 1:
        both = " or ".join(f"{as_datetime(day):%Y-%m-%d}" for day, _ in inside[:2])
        raise InputError(f"{text[:40]!r} may be {both}; write it as one of those", option)
    if inside or len(days) == 1:
        return (inside or list(days))[0]
    period = f"{as_datetime(first):%Y-%m-%d} to {as_datetime(last):%Y-%m-%d}"
    raise InputError(f"cannot read {text[:40]!r} as a day or time of the data, which runs from {period}", option)


def _with_year(text: str, year: int) -> list[str]:
    """For "5 March 6:30", "3/5" and the like."""
    found = re.fullmatch(r"(.*?)[.,]?((?: \d\d?(?::\d\d.*| ?[ap]m))?)", text, re.IGNORECASE)
    assert found is not None
    mark = next((mark for mark in "/-." if re.search(rf"\d[{mark}]\d", found[1])), " ")
    return [f"{found[1]}{mark}{year}{found[2]}"]
