"""Columns of dates and times written as text, such as 2024-03-05 or 6:30 AM."""

import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.dates import read_dates
from vsl_core.detectors.grid import Grid
from vsl_core.detectors.moments import DAY, Moment, read_moment
from vsl_core.detectors.numbers import is_numeric
from vsl_core.detectors.options import Notes, Options
from vsl_core.detectors.vocabulary import mentions


class TimeColumn:
    """Any column, with `has_date` and `has_clock` saying what it tells of the time."""

    def __init__(self, grid: Grid, name: str) -> None:
        self.name, self._grid, self._cells = name, grid, grid.columns[name]
        self.sample = {cell: read_moment(cell) for cell in [*grid.sample(name), *self._cells[:30]] if cell}
        found = list(filter(None, self.sample.values()))
        fits = bool(found) and len(found) >= len(self.sample) / 2 and self._is_credible(found)
        self.has_date = fits and any(moment.date for moment in found)
        # Dates are often written with a meaningless 00:00.
        self.has_clock = fits and any(moment.seconds or not moment.date for moment in found)

    def _is_credible(self, found: list[Moment]) -> bool:
        """12.30 and 6-7 are times, and 20190212 is a date, only under a fitting name."""
        named = mentions(self.name, words.DATE, words.TIME, words.HOUR, words.START, words.END)
        numeric, dated = is_numeric(self._grid, self.name), any(moment.date for moment in found)
        if dated or not numeric:
            return named or (not numeric and (dated or any(re.search("[:mM]", cell) for cell in self.sample)))
        measures = self._grid.sumo_unit(self.name) or mentions(
            self.name, words.FLOW, words.SPEED, words.SECOND, "h min"
        )
        all_fit = len(found) == len(self.sample) and all((moment.seconds or 0) <= DAY for moment in found)
        return named and all_fit and not measures

    @property
    def is_day_zero(self) -> bool:
        """Whether it is a time of day, saved with the date on which spreadsheets start to count."""
        return all({"1899", "1900"} & set(moment.date) for moment in self.sample.values() if moment and moment.date)

    def days(self, options: Options, notes: Notes) -> Array:
        """Each row's midnight, in seconds since 1970."""
        dated = {cell: moment.date for cell, moment in self._moments.items() if moment.date}
        usual_order = next((moment.usual_order for moment in self._moments.values() if moment.date), None)
        days = read_dates(dated.values(), options.dates, usual_order or order_by_publisher(self._grid), notes)
        return self._by_row({cell: days[date] for cell, date in dated.items()}) * DAY

    def clock(self) -> Array:
        # Spreadsheets write midnight as the date alone.
        return self._by_row({cell: moment.seconds or 0 for cell, moment in self._moments.items()})

    def offsets(self) -> Array:
        return np.nan_to_num(self._by_row({cell: moment.offset for cell, moment in self._moments.items()}))

    @cached_property
    def _moments(self) -> dict[str, Moment]:
        return {cell: moment for cell in dict.fromkeys(self._cells) if (moment := read_moment(cell))}

    def _by_row(self, values: Mapping[str, float | None]) -> Array:
        return np.array(list(map(values.get, self._cells)), dtype=np.float64)


def order_by_publisher(grid: Grid) -> str | None:
    return "month-first" if any(mentions(name, words.MONTH_FIRST) for name in grid.columns) else None
