"""Flows over time and densities along the road: numbers, formulas and tables."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BaseModel,
    Discriminator,
    Field,
    SerializerFunctionWrapHandler,
    Tag,
    model_serializer,
    model_validator,
)

from vsl_core import limits
from vsl_core.arrays import Array
from vsl_core.scenario.fields import Day, Notes, Number, Numbers, Section, Span, Text, Time
from vsl_core.scenario.formula import evaluate
from vsl_core.scenario.units import time_value
from vsl_core.text import counted

_SAMPLES_PER_CELL = 8


def _check_points(name: str, points: Sequence[float], values: Sequence[float]) -> None:
    if len(points) != len(values):
        places = counted(len(points), name.removesuffix("s"), name)
        raise ValueError(f"has {places} and {counted(len(values), 'value')}; give one value for each")
    backward = np.flatnonzero(np.diff(points) < 0)
    if backward.size:
        raise ValueError(f"the {name} must increase, but point {backward[0] + 2} comes before the one ahead of it")


class Points(Section):
    """Values at given times. The first and last hold beyond the ends, and a repeated time makes a jump."""

    times: Annotated[tuple[Time, ...], Field(max_length=limits.TABLE_POINTS)]
    values: Numbers
    between: Literal["linear", "hold"] = "linear"

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _check_points("times", [time_value(time) for time in self.times], self.values)
        return self


class Daily(Section):
    """A table that may have values for each measured day.

    If it has `days`, then `values` repeats the first day's, and only serves to tell how many there are.
    """

    days: Annotated[dict[Day, Numbers], Field(min_length=1, max_length=limits.DAYS)] | None = None
    values: Numbers

    def on(self, day: date | None) -> tuple[float, ...]:
        return self.days[day] if self.days and day else self.values

    @model_validator(mode="before")
    @classmethod
    def _from_days(cls, table: Any) -> Any:
        days = table.get("days") if isinstance(table, dict) else None
        if not (isinstance(days, dict) and days):
            return table
        if "values" in table:
            raise ValueError("has both values and days; keep one of them")
        if len({len(values) if isinstance(values, list | tuple) else 0 for values in days.values()}) > 1:
            raise ValueError("must have the same number of values on each day")
        return table | {"values": next(iter(days.values()))}

    @model_serializer(mode="wrap")
    def _without_repeat(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        left_out = "values" if self.days else "days"
        return {key: value for key, value in serialize(self).items() if key != left_out}


class Series(Daily):
    """Mean flows over equal intervals from time 0, as a detector gives them."""

    interval: Span
    source: Text = ""
    filled: Annotated[int, Field(strict=True, ge=0)] = 0
    """How many of the values bridge a gap in the measurements."""
    assumptions: Notes | None = None
    warnings: Notes | None = None
    """Both were noted when the detector file was read."""


class Smoothed(Section):
    """The inflow, averaged over a centred window."""

    smooth: Span


class Profile(Daily):
    """Densities at given positions, linear between them."""

    positions: Numbers

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        _check_points("positions", self.positions, self.values)
        return self


def _signal_tag(value: Any) -> str | None:
    """Return the tag by which pydantic picks the kind of signal, or None if the value is of no kind."""
    if isinstance(value, str):
        return "<formula>"
    if isinstance(value, int | float):
        return "<number>"
    if isinstance(value, BaseModel):
        value = dict(value)
    if isinstance(value, dict):
        if "smooth" in value:
            return "<smoothed>"
        return "<series>" if "interval" in value else "<table>"
    return None


def _one_of(message: str) -> Discriminator:
    return Discriminator(_signal_tag, custom_error_type="signal", custom_error_message=message)


_Plain = Annotated[Number, Tag("<number>")] | Annotated[str, Tag("<formula>")]
_Flow = _Plain | Annotated[Points, Tag("<table>")] | Annotated[Series, Tag("<series>")]
_FLOW_KINDS = "must be a number, a formula in t, or a table with times and values"
Signal = Annotated[_Flow, _one_of(_FLOW_KINDS)]
Target = Annotated[_Flow | Annotated[Smoothed, Tag("<smoothed>")], _one_of(_FLOW_KINDS)]
Density = Annotated[
    _Plain | Annotated[Profile, Tag("<table>")],
    _one_of("must be a number, a formula in x, or a table with positions and values"),
]


def sample(signal: Signal, dt: float, steps: int, day: date | None = None) -> Array:
    """Return a signal's value at the start of each step.

    A series gives its mean instead, so that no vehicle is lost.
    """
    times = np.arange(steps) * dt
    # A jump that falls on a step's start belongs to that step, whatever the rounding.
    nudged = times + 1e-9 * dt
    match signal:
        case str():
            return _checked_formula_values(evaluate(signal, "t", times), "t", times)
        case Points():
            knots = np.array([time_value(time) for time in signal.times])
            reached = np.maximum(np.searchsorted(knots, nudged, side="right") - 1, 0)
            if signal.between == "hold":
                return np.array(signal.values)[reached]
            return np.interp(np.maximum(times, np.minimum(knots[reached], nudged)), knots, signal.values)
        case Series():
            interval = time_value(signal.interval)
            if steps * dt > interval * len(signal.values) * (1 + 1e-9):
                unit = " h" if isinstance(signal.interval, str) else ""
                cure = "shorten the duration, or take a longer window of the data"
                raise ValueError(f"its data ends after {interval * len(signal.values):g}{unit}; {cure}")
            return _window_means(np.array(signal.on(day)), interval, times, times + dt)
    return np.full(steps, float(signal))


def scaled(value: object, factor: float) -> object:
    """Return a number or a signal, in the form that a document holds it, times a factor and rounded to five digits."""
    match value:
        case float():
            return float(f"{value * factor:.5g}")
        case str():
            return f"{factor:.6g}*({value})"
        case list():
            return [scaled(item, factor) for item in value]
        case dict() if "days" in value:
            return {**value, "days": {day: scaled(values, factor) for day, values in value["days"].items()}}
        case dict():
            return {**value, "values": scaled(value["values"], factor)}
    return None


def smooth(flow: Array, dt: float, window: float) -> Array:
    """Return the centred moving average of a flow. The window narrows at both ends of the horizon."""
    middles = (np.arange(flow.size) + 0.5) * dt
    half = max(window, dt) / 2
    return _window_means(flow, dt, np.maximum(middles - half, 0), np.minimum(middles + half, flow.size * dt))


def cell_averages(density: Density, length: float, cells: int) -> Array:
    """Return the mean density in each of a road's equal cells."""
    return _averages(density, (np.arange(cells * _SAMPLES_PER_CELL) + 0.5) * length / (cells * _SAMPLES_PER_CELL))


def edge_averages(density: Density, edges: Array, day: date | None = None) -> Array:
    """Return the mean density in each cell between consecutive `edges`, which need not be evenly spaced."""
    places = (np.arange((edges.size - 1) * _SAMPLES_PER_CELL) + 0.5) / _SAMPLES_PER_CELL
    return _averages(density, np.interp(places, np.arange(edges.size), edges), day)


def _averages(density: Density, points: Array, day: date | None = None) -> Array:
    """Return each cell's mean density, from `points` that hold _SAMPLES_PER_CELL positions for each cell."""
    match density:
        case str():
            values = _checked_formula_values(evaluate(density, "x", points), "x", points)
        case Profile():
            values = np.interp(points, density.positions, density.on(day))
        case _:
            return np.full(points.size // _SAMPLES_PER_CELL, float(density))
    return values.reshape(-1, _SAMPLES_PER_CELL).mean(axis=1)


def _window_means(values: Array, interval: float, starts: Array, ends: Array) -> Array:
    """Return the mean from each start to its end, of values that each hold for one `interval` from time 0."""
    edges = np.arange(values.size + 1) * interval
    cumulative = np.concatenate([[0.0], np.cumsum(values) * interval])
    return np.maximum(np.interp(ends, edges, cumulative) - np.interp(starts, edges, cumulative), 0) / (ends - starts)


def _checked_formula_values(values: Array, variable: str, points: Array) -> Array:
    """Return the values, or raise ValueError at the first point where one is not finite, negative or too large."""
    # 0.3 + 0.3*sin(t) may round to just below zero.
    rounding = 1e-12 * np.abs(values[np.isfinite(values)]).max(initial=0)
    for wrong, cause in (
        (~np.isfinite(values), "is not a finite number at {}; avoid division by zero and overflow"),
        (values < -rounding, "is negative at {}; wrap the formula in max(0, ...)"),
        (values > limits.LARGEST_NUMBER, f"exceeds {limits.LARGEST_NUMBER:g} at {{}}"),
    ):
        if wrong.any():
            raise ValueError(cause.format(f"{variable} = {points[wrong.argmax()]:.6g}"))
    return np.maximum(values, 0)
