"""The value types that every section of a scenario is made of."""

from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator

from vsl_core import limits
from vsl_core.scenario.units import time_value


class Section(BaseModel):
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
Notes = Annotated[tuple[Annotated[str, Field(max_length=1000)], ...], Field(max_length=50)]
Numbers = Annotated[tuple[Number, ...], Field(min_length=1, max_length=limits.TABLE_POINTS)]
Time = Annotated[float | str, PlainValidator(_check_time)]
Span = Annotated[Time, AfterValidator(_check_span)]
"""A length of time, which unlike a `Time` cannot be 0."""
