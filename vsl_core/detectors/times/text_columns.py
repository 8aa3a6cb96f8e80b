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
from vsl_core.detectors.vocabulary import mentions
from vsl_core.detectors.written_times import DAY, Moment, read_moment

# The hour before a colon, or what follows a date of eight digits, as in 20240305T0630.
_WHERE_THE_CLOCK_STARTS = re.compile(r"\d\d:|(?<=^\d{8})[tT _]?\d\d")


class _Parsed(NamedTuple):
    """The cells of a column that were read.

    For each row, `dates` has the index of the moment that gives its date, and `clocks` that of its time of day.
    """

    moments: list[Moment | None]
    dates: Indices
    clocks: Indices


class TimeColumn:
    """A column that may tell the time. `has_date` and `has_clock` say whether it holds dates and times of day."""

    def __init__(self, table: Table, name: str) -> None:
        self.name = name
        self._table = table
        self._column = table[name]
        time_words = words.DATE, words.TIME, words.HOUR, words.START, words.END
        self._is_named_like_time = mentions(table.meaning(name), *time_words)
        is_worth_reading = self._is_named_like_time or not is_numeric(self._column)
        cells = [*self._column.sample, *self._column.head(30)] if is_worth_reading else []
        self.sample = {cell: read_moment(cell) for cell in cells if cell}
        moments = list(filter(None, self.sample.values()))
        holds_times = bool(moments) and len(moments) >= len(self.sample) / 2 and self._is_credible(moments)
        self.has_date = holds_times and any(moment.date for moment in moments)
        # Dates are often written with a meaningless 00:00.
        self.has_clock = holds_times and any(moment.seconds or not moment.date for moment in moments)

    def _is_credible(self, moments: list[Moment]) -> bool:
        """Whether the cells that were read as `moments` are meant as such.

        12.30 and 6-7 are times, and 20190212 is a date, only in a column with a fitting name.
        """
        dated = any(moment.date for moment in moments)
        if self._table.known_unit(self.name):
            return False
        if dated or not is_numeric(self._column):
            return self._is_named_like_time or dated or any(re.search("[:mM]", cell) for cell in self.sample)
        all_fit = len(moments) == len(self.sample) and all((moment.seconds or 0) <= DAY for moment in moments)
        return all_fit and not mentions(self.name, words.FLOW, words.SPEED, words.SECOND, "h min")

    @property
    def is_day_zero(self) -> bool:
        """Whether it is a time of day, saved with the date on which spreadsheets start to count."""
        return all({"1899", "1900"} & set(moment.date) for moment in self.sample.values() if moment and moment.date)

    def days(self, options: Options, notes: Notes) -> Array:
        """The midnight of each row's date in seconds since 1970, or NaN where the row has no date."""
        moments = self._parsed.moments
        dated = [moment for moment in moments if moment and moment.date]
        dates = [moment.date for moment in dated if moment.date]
        days = read_dates(dates, options.dates, dated[0].usual_order, notes, order_by_publisher(self._table.columns))
        by_moment = np.array([days[moment.date] if moment and moment.date else None for moment in moments], float)
        return (by_moment * DAY)[self._parsed.dates]

    def clock(self) -> Array:
        """Each row's time of day in seconds since midnight, or NaN where its cell cannot be read."""
        # Spreadsheets write midnight as the date alone.
        by_moment = [(moment.seconds or 0) if moment else None for moment in self._parsed.moments]
        return np.array(by_moment, float)[self._parsed.clocks]

    def offsets(self) -> Array:
        """Each row's offset from UTC in seconds, or 0 where none is written."""
        by_moment = np.array([moment.offset if moment else 0 for moment in self._parsed.moments], float)
        return by_moment[self._parsed.clocks] if by_moment.any() else np.zeros(self._column.size)

    @cached_property
    def _parsed(self) -> _Parsed:
        shorter, places = self._column.without_repeats()
        moments, dates, clocks = self._parse(shorter)
        return _Parsed(moments, dates[places], clocks[places])

    def _parse(self, column: Column) -> _Parsed:
        """Reads the column. A million timestamps have few dates and times of day, so one cell is read for each."""
        text = column.text
        clock_start = self._clock_start(text)
        if clock_start is None:
            return _Parsed(list(map(read_moment, column.values)), column.codes, column.codes)
        date_texts = text.str.slice(0, clock_start)
        dates, date_rows = numbered(text_codes(date_texts))
        clocks, clock_rows = numbered(text_codes(text.str.slice(clock_start)))
        moments = list(map(read_moment, column.at(np.r_[date_rows, clock_rows])))
        clocks += date_rows.size
        # A cell stands for others only if it can be read, and has all its date before the cut.
        is_reliable = np.array([moment is not None for moment in moments])
        for k, date_text in enumerate(date_texts.gather(date_rows).str.to_lowercase()):
            moment = moments[k]
            is_reliable[k] &= bool(moment and moment.date and all(part in date_text for part in moment.date))
        if not is_reliable.all():
            unread_rows = np.flatnonzero(~(is_reliable[dates] & is_reliable[clocks]))
            unread: Column = column.rows(unread_rows)
            dates[unread_rows] = clocks[unread_rows] = len(moments) + unread.codes
            moments += map(read_moment, unread.values)
        return _Parsed(moments, dates, clocks)

    def _clock_start(self, text: pl.Series) -> int | pl.Series | None:
        """The character at which the time of day starts, in all cells alike or in each.

        It is None if the cells do not hold both a date and a time, or are too few for cutting them to save work.
        """
        dated_cells = [cell for cell, moment in self.sample.items() if moment and moment.date]
        matches = list(map(_WHERE_THE_CLOCK_STARTS.search, dated_cells))
        if not any(matches) or len(text) < 2 * len(self.sample):
            return None
        starts = {match.start() if match else None for match in matches}
        if len(starts) == 1 and len(set(map(len, self.sample))) == 1:
            return starts.pop() or 0
        return (text.str.find(":", literal=True).cast(pl.Int64) - 2).clip(0).fill_null(text.str.len_chars())
