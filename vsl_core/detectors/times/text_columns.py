"""Columns of dates and times written as text, such as 2024-03-05 or 6:30 AM."""

import re
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from vsl_core.arrays import Array, Indices
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes, Options
from vsl_core.detectors.table.column import Column, numbered, text_codes
from vsl_core.detectors.table.numbers import is_numeric
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.times.dates import order_by_publisher, read_dates
from vsl_core.detectors.times.written import DAY, Moment, read_moment
from vsl_core.detectors.vocabulary import mentions

_WHERE_THE_CLOCK_STARTS = re.compile(r"\d\d:|(?<=^\d{8})[tT _]?\d\d")


class _Parsed(NamedTuple):
    """Each row takes its date from one of the moments, and its time of day from another."""

    moments: list[Moment | None]
    dates: Indices
    clocks: Indices


class TimeColumn:
    """Any column, with `has_date` and `has_clock` saying what it tells of the time."""

    def __init__(self, table: Table, name: str) -> None:
        self.name, self._table, self._column = name, table, table[name]
        self._named = mentions(table.meaning(name), words.DATE, words.TIME, words.HOUR, words.START, words.END)
        cells = [*self._column.sample, *self._column.head(30)] if self._named or not is_numeric(self._column) else []
        self.sample = {cell: read_moment(cell) for cell in cells if cell}
        found = list(filter(None, self.sample.values()))
        fits = bool(found) and len(found) >= len(self.sample) / 2 and self._is_credible(found)
        self.has_date = fits and any(moment.date for moment in found)
        # Dates are often written with a meaningless 00:00.
        self.has_clock = fits and any(moment.seconds or not moment.date for moment in found)

    def _is_credible(self, found: list[Moment]) -> bool:
        """12.30 and 6-7 are times, and 20190212 is a date, only under a fitting name."""
        dated = any(moment.date for moment in found)
        if self._table.known_unit(self.name):
            return False
        if dated or not is_numeric(self._column):
            return self._named or dated or any(re.search("[:mM]", cell) for cell in self.sample)
        all_fit = len(found) == len(self.sample) and all((moment.seconds or 0) <= DAY for moment in found)
        return all_fit and not mentions(self.name, words.FLOW, words.SPEED, words.SECOND, "h min")

    @property
    def is_day_zero(self) -> bool:
        """Whether it is a time of day, saved with the date on which spreadsheets start to count."""
        return all({"1899", "1900"} & set(moment.date) for moment in self.sample.values() if moment and moment.date)

    def days(self, options: Options, notes: Notes) -> Array:
        """Each row's midnight, in seconds since 1970."""
        moments = self._parsed.moments
        dated = [moment for moment in moments if moment and moment.date]
        dates = [moment.date for moment in dated if moment.date]
        days = read_dates(dates, options.dates, dated[0].usual_order, notes, order_by_publisher(self._table.columns))
        by_moment = np.array([days[moment.date] if moment and moment.date else None for moment in moments], float)
        return (by_moment * DAY)[self._parsed.dates]

    def clock(self) -> Array:
        # Spreadsheets write midnight as the date alone.
        by_moment = [(moment.seconds or 0) if moment else None for moment in self._parsed.moments]
        return np.array(by_moment, float)[self._parsed.clocks]

    def offsets(self) -> Array:
        by_moment = np.array([moment.offset if moment else 0 for moment in self._parsed.moments], float)
        return by_moment[self._parsed.clocks] if by_moment.any() else np.zeros(self._column.size)

    @cached_property
    def _parsed(self) -> _Parsed:
        shorter, places = self._column.without_repeats()
        moments, dates, clocks = self._parse(shorter)
        return _Parsed(moments, dates[places], clocks[places])

    def _parse(self, column: Column) -> _Parsed:
        """A million timestamps have few dates and few times of day, so one cell is read for each of those."""
        text = column.text
        cuts = [_WHERE_THE_CLOCK_STARTS.search(cell) for cell, moment in self.sample.items() if moment and moment.date]
        if not any(cuts) or column.size < 2 * len(self.sample):
            return _Parsed(list(map(read_moment, column.values)), column.codes, column.codes)
        starts = {cut.start() if cut else None for cut in cuts}
        if len(starts) == 1 and len(set(map(len, self.sample))) == 1:
            cut: int | pl.Series = starts.pop() or 0
        else:
            cut = (text.str.find(":", literal=True).cast(pl.Int64) - 2).clip(0).fill_null(text.str.len_chars())
        halves = text.str.slice(0, cut), text.str.slice(cut)
        (dates, date_rows), (clocks, clock_rows) = (_numbered_text(half) for half in halves)
        moments = list(map(read_moment, column.at(np.r_[date_rows, clock_rows])))
        clocks += date_rows.size
        # A cell stands for others only if it can be read, and has all its date in its first half.
        sound = np.array([moment is not None for moment in moments])
        for k, half in enumerate(halves[0].gather(date_rows).str.to_lowercase()):
            sound[k] &= bool((moment := moments[k]) and moment.date and all(part in half for part in moment.date))
        if not sound.all():
            odd = np.flatnonzero(~(sound[dates] & sound[clocks]))
            rest: Column = column.rows(odd)
            dates[odd] = clocks[odd] = len(moments) + rest.codes
            moments += map(read_moment, rest.values)
        return _Parsed(moments, dates, clocks)


def _numbered_text(text: pl.Series) -> tuple[Indices, Indices]:
    return numbered(text_codes(text))
