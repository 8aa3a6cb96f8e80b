"""A day or a time as a person types it, for data that covers a known period."""

import re

from vsl_core.detectors.times.dates import ORDERS, read_date
from vsl_core.detectors.written_times import DAY, as_datetime, read_moment
from vsl_core.errors import InputError


def typed_moment(text: str, first: float, last: float, option: str) -> tuple[float | None, float]:
    """The midnight of the day that `text` names (None if it names no day), and its time of day in seconds.

    The data runs from `first` to `last`, which settles a missing year and the order of 04/03. These two and the
    midnight are in seconds since 1970. `option` is the name of the option that the text was typed for.
    """
    text = " ".join(text.replace(" at ", " ").split())
    if re.fullmatch(r"\d{1,4}", text):  # 6, or 0630
        text = f"{text}:00" if len(text) < 3 else f"{text[:-2]}:{text[-2:]}"
    moment = read_moment(text)
    must_be_day = option.startswith(("day", "check")) or re.fullmatch(r"\d+-\d+", text)
    if moment and not moment.date and not must_be_day:
        return None, moment.seconds or 0
    years = range(as_datetime(first).year, as_datetime(last).year + 1)
    spellings = [text] if moment and moment.date else [_with_year(text, year) for year in years]
    candidates = _possible_moments(spellings)
    inside = sorted((midnight, seconds) for midnight, seconds in candidates if first - DAY < midnight <= last + DAY)
    if len(inside) > 1:
        both = " or ".join(f"{as_datetime(day):%Y-%m-%d}" for day, _ in inside[:2])
        raise InputError(f"{text[:40]!r} may be {both}; write it as one of those", option)
    if inside:
        return inside[0]
    if len(candidates) == 1:
        return candidates.pop()
    period = f"{as_datetime(first):%Y-%m-%d} to {as_datetime(last):%Y-%m-%d}"
    raise InputError(f"cannot read {text[:40]!r} as a day or time of the data, which runs from {period}", option)


def _possible_moments(spellings: list[str]) -> set[tuple[float, float]]:
    """Each midnight and time of day that these texts can mean, in any order of day, month and year."""
    possible: set[tuple[float, float]] = set()
    for moment in map(read_moment, spellings):
        if moment and moment.date:
            days = [read_date(moment.date, order) for order in ORDERS]
            possible.update((float(day * DAY), moment.seconds or 0) for day in days if day is not None)
    return possible


def _with_year(text: str, year: int) -> str:
    """The text with the year put after its date: "5 March 6:30" becomes "5 March 2024 6:30"."""
    # The second group is a time at the end, such as " 6:30" or " 6 pm". It may be empty, so every text matches.
    match = re.fullmatch(r"(.*?)[.,]?((?: \d\d?(?::\d\d.*| ?[ap]m))?)", text, re.IGNORECASE)
    assert match is not None
    date, clock = match.groups()
    separator = next((mark for mark in "/-." if re.search(rf"\d[{mark}]\d", date)), " ")
    return f"{date}{separator}{year}{clock}"
