"""Times as people write them, and the tables of times and values that they type or paste."""

import math
import re
from collections.abc import Callable
from datetime import datetime, timedelta

from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signals import Points
from vsl_core.scenario.units import time_text, time_value

CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def moment(scenario: Scenario, hours: float) -> datetime:
    """Return the date and time that lies these hours after the scenario's start."""
    assert scenario.start is not None
    return scenario.start + timedelta(seconds=round(hours * 3600, 3))


def time_of_day(scenario: Scenario, hours: float) -> float:
    """Return the hours since midnight at so many hours after the start. With no start, a run begins at midnight.

    A run of a whole day or more keeps counting past 24, so that no two of its times are the same.
    """
    start = scenario.start
    since_midnight = hours + (start.hour + start.minute / 60 + start.second / 3600 if start else 0.0)
    return since_midnight % 24 if scenario.horizon < 24 else since_midnight


def daily_window(scenario: Scenario, start: float | str | None, end: float | str | None) -> tuple[float, float]:
    """Return two times since the run's start as times of day. If neither is given, the window is always open."""
    if start is None and end is None:
        return 0.0, math.inf
    first = min(time_value(start or 0), scenario.horizon)
    last = scenario.horizon if end is None else min(time_value(end), scenario.horizon)
    return time_of_day(scenario, first), time_of_day(scenario, last)


def time_label(scenario: Scenario, time: float) -> str:
    """Return a time as a clock time if the scenario has a start, as h:mm on other real roads, or else as a number."""
    if not scenario.unit.real:
        return f"{time:.10g}"
    if scenario.start:
        text = moment(scenario, time).isoformat(" ", "seconds")
        return (text if scenario.horizon > 24 else text[11:]).removesuffix(":00")
    minutes, seconds = divmod(round(time * 3600), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}".removesuffix(":00")


def table_text(points: Points) -> str:
    times = (time if isinstance(time, str) else f"{time:.15g}" for time in points.times)
    return "\n".join(f"{time}, {value:.15g}" for time, value in zip(times, points.values, strict=True))


def read_table(
    text: str, real: bool, start: datetime | None, read_value: Callable[[str], float] | None = None
) -> dict[str, list[float | str]]:
    """Return the "times" and "values" of a text that has a time and a value on each line.

    A header is passed over, and so is an "until" column between the two. With `real` units the times carry a unit, or
    are clock times counted from `start`. `read_value` reads one value, by default as a plain number.
    """
    table: dict[str, list[float | str]] = {"times": [], "values": []}
    text = text.removeprefix("\ufeff")  # A byte-order mark may be copied along with a file's text.
    lines = [(number, line.strip()) for number, line in enumerate(text.splitlines(), start=1) if line.strip(" \t,;")]
    has_header = bool(lines) and not re.search(r"\d", lines[0][1])
    columns = len(_cells(lines[0][1])) if has_header else 2
    for number, line in lines[1:] if has_header else lines:
        cells = _cells(line)
        try:
            # Three bare numbers may be a decimal comma, so a third column needs a header or a clock time.
            if len(cells) != columns and not (len(cells) == 3 and ":" in cells[1]):
                raise ValueError
            table["times"].append(read_time(cells[0], start) if real else read_number(cells[0]))
        except ValueError:
            real_example = "07:30, 80" if start else "30 min, 80"
            example = real_example if real else "2.5, 0.8"
            raise ValueError(f'cannot read line {number}; write a time and a value, as in "{example}"') from None
        try:
            table["values"].append((read_value or read_number)(cells[-1]))
        except ValueError as error:
            raise ValueError(f"cannot read line {number}, whose value {error}") from None
    if not table["times"]:
        raise ValueError("has no points; write one time and one value on each line")
    return table


def _cells(line: str) -> list[str]:
    separator = next((mark for mark in "\t;," if mark in line), None)
    cells = line.strip(separator).split(separator) if separator else line.rsplit(maxsplit=1)
    return [cell.strip(' "\xa0') for cell in cells]


def read_number(text: str) -> float:
    """Read a number with a decimal point or a decimal comma. One such as "3,700" could be either, and is refused."""
    text = text.strip()
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise ValueError(f"may be thousands or a decimal; write {text.replace(',', '')} or {text.replace(',', '.')}")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ValueError("must be a number") from None


def read_time(text: str, start: datetime | None) -> str:
    """Return a clock time, a date and time, or a length of time as the time since `start`, such as "90 min"."""
    if clock := CLOCK.fullmatch(text):
        hours = int(clock[1]) + int(clock[2]) / 60 + float(clock[3] or 0) / 3600
        if start:
            hours = round(hours - start.hour - start.minute / 60 - start.second / 3600, 12) % 24
        return time_text(hours)
    if start and re.match(r"\d{4}-", text):
        return time_text((datetime.fromisoformat(text).replace(tzinfo=None) - start) / timedelta(hours=1))
    if text == "0":
        return "0 min"
    time_value(text)  # Raises ValueError if it is not a time.
    return text
