"""The value types that every section of a scenario is made of."""

from collections.abc import Iterator
from datetime import date
from functools import cache
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

from vsl_core import limits
from vsl_core.scenario.units import time_value


class Section(BaseModel):
    """A frozen table of settings, which refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _check_positive(value: float) -> float:
    if value < limits.SMALLEST_POSITIVE:
        raise ValueError("must be greater than 0" if value <= 0 else f"must be at least {limits.SMALLEST_POSITIVE:g}")
    return value


def _check_time(value: Any) -> float | str:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError('must be a time: a number, or with real units a text such as "15 min"')
    if not 0 <= time_value(value) <= limits.LARGEST_NUMBER:
        raise ValueError(f"must be a time from 0 to {limits.LARGEST_NUMBER:g}")
    return value if isinstance(value, str) else float(value)


def _check_span(value: float | str) -> float | str:
    _check_positive(time_value(value))
    return value


def one_visible_line(text: str) -> str:
    if not (text.strip() and text.replace("\xa0", " ").isprintable()):
        raise ValueError("must be one line of visible text")
    return text


def _read_day(value: Any) -> date:
    try:
        return date.fromisoformat(str(value) if isinstance(value, str | date) else "")
    except ValueError:
        raise ValueError("must be a date such as 2024-03-05") from None


Day = Annotated[date, BeforeValidator(_read_day)]
Days = Annotated[tuple[Day, ...], Field(min_length=1, max_length=limits.DAYS)]
Number = Annotated[float, Field(strict=True, ge=0, le=limits.LARGEST_NUMBER)]
Positive = Annotated[float, Field(strict=True, le=limits.LARGEST_NUMBER), AfterValidator(_check_positive)]
Share = Annotated[float, Field(strict=True, ge=0, lt=1)]
Count = Annotated[int, Field(strict=True, ge=1)]
Seed = Annotated[int, Field(strict=True, ge=0, lt=2**53)]
Text = Annotated[str, Field(max_length=300)]
MAX_NOTES, MAX_NOTE_LENGTH = 50, 1000
Notes = Annotated[tuple[Annotated[str, Field(max_length=MAX_NOTE_LENGTH)], ...], Field(max_length=MAX_NOTES)]
Numbers = Annotated[tuple[Number, ...], Field(min_length=1, max_length=limits.TABLE_POINTS)]
_TIME_CHECK = PlainValidator(_check_time)
Time = Annotated[float | str, _TIME_CHECK]
Span = Annotated[Time, AfterValidator(_check_span)]
"""A length of time, which unlike a `Time` cannot be 0."""


def tables_in(annotation: Any) -> list[type[Section]]:
    """Return the classes of tables that a type annotation mentions, at any depth."""
    return [part for part in _parts_of(annotation) if isinstance(part, type) and issubclass(part, Section)]


@cache
def time_settings(table: type[Section]) -> set[str]:
    """Return the names of a table's settings that hold a `Time`, a `Span` or a list of them."""
    return {
        name
        for name, field in table.model_fields.items()
        if _TIME_CHECK in (*field.metadata, *_parts_of(field.annotation))
    }


def _parts_of(annotation: Any) -> Iterator[Any]:
    """Yield a type annotation, and every type and validator within it."""
    yield annotation
    for argument in get_args(annotation):
        yield from _parts_of(argument)
