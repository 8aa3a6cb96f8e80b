"""In a worker: uploaded files, read into what the Data page shows."""

from typing import Any

import numpy as np
from cachetools import LRUCache

from callbacks.jobs.data_tasks import DataTask, FitView, Obstacle, Reading, StationView, View
from callbacks.jobs.opening import open_uploads
from callbacks.jobs.store import Store
from callbacks.jobs.surveying import corridor_view, road_view, surveyed
from vsl_core import InputError, limits
from vsl_core.detectors.checkpoint import AT_CHECKPOINT
from vsl_core.detectors.measurements import Measurements
from vsl_core.detectors.options import Options, Question
from vsl_core.detectors.reader import measure
from vsl_core.detectors.table.roles import position_column
from vsl_core.detectors.table.selection import choices
from vsl_core.detectors.written_times import DAY, as_datetime
from vsl_core.fitting.calibration import calibrate
from vsl_core.monitor import CancelHook, ProgressHook
from vsl_core.reporting.plots.detectors import fit_figure, flow_figure

_MAX_LAYOUTS_SHOWN = 4
_MAX_COLUMNS_SHOWN = 120
_MAX_CHOICES = 2000

_views: LRUCache[object, View] = LRUCache(64)


def read(task: DataTask, store: Store, progress: ProgressHook, cancel: CancelHook) -> Reading:
    """Return what the Data page shows of the task's files. Bad input is returned as an obstacle, and not raised."""
    AT_CHECKPOINT.set(cancel)
    reading = Reading()
    try:
        options = Options.checked(task.options)
        reading.view = _view(task, options, store)
        opened = open_uploads(task.files, options, store, many=reading.view == "road")
        table = opened.tables[0]
        reading.columns = list(dict.fromkeys(name for each in opened.tables for name in each.columns))
        reading.first_rows = [
            _first_columns(each.sources[0].first_rows) for each in [*opened.tables, *opened.lists][:_MAX_LAYOUTS_SHOWN]
        ]
        for name in filter(table.columns.__contains__, task.filters):
            values = table[name].distinct[:_MAX_CHOICES]
            reading.values[name] = list(dict.fromkeys([*choices(values), *values]))
        if task.kind == "fit":
            reading.corridor = corridor_view(task, surveyed(task, opened, options), progress, cancel)
        elif reading.view == "road":
            reading.road = road_view(surveyed(task, opened, options), options.day)
        else:
            whole = measure(opened, options.model_copy(update={"day": None, "start": None, "end": None}))
            reading.station = _station_view(whole, options, task.units)
    except InputError as error:
        reading.obstacle = _obstacle(error)
        if error.first_rows:
            at_fault = _first_columns(error.first_rows)
            reading.first_rows = [at_fault, *(rows for rows in reading.first_rows if rows != at_fault)]
    return reading


def _first_columns(rows: list[list[str]]) -> list[list[str]]:
    return [row[:_MAX_COLUMNS_SHOWN] for row in rows]


def _obstacle(error: InputError) -> Obstacle:
    if isinstance(error, Question):
        return Obstacle(text=error.cause, option=error.option, column=error.column, choices=error.choices)
    return Obstacle(text=str(error), option=error.field)


def _view(task: DataTask, options: Options, store: Store) -> View:
    """Return the view that the task asks for, or else "road" if the files hold more than two positions."""
    key = task.files, tuple(options.columns.items())
    if task.view is None and key not in _views:
        try:
            tables = open_uploads(task.files, options, store, many=True).tables
        except InputError:
            tables = []
        positions = 0
        for table in tables:
            if name := position_column(table):
                positions = max(positions, len(table[name].distinct))
        _views[key] = "road" if positions > 2 else "station"
    return task.view or _views[key]


def _station_view(whole: Measurements, options: Options, units: str | None) -> StationView:
    """Return the view of one station: the chosen window of its measurements, and a diagram fitted to all of them."""
    units = units or ("us" if whole.reading["speed_unit"] == "mph" else "metric")
    window, around, days = _window(whole, options)
    view = StationView(
        overview=window.facts(),
        assumptions=list(window.assumptions),
        warnings=window.warnings + window.demand_warnings,
        file_warnings=whole.warnings,
        units=units,
        days=days,
    )
    if window.clock is not None and window.interval:
        view.figure = flow_figure(around, window, units)
        view.hours = f"{as_datetime(window.clock[0]):%H:%M}", f"{as_datetime(window.clock[-1] + window.interval):%H:%M}"
        view.window = _arrays_as_lists(vars(window)) if window.flow.size <= limits.TABLE_POINTS else None
    try:
        fit = calibrate(whole, units)
        fields = _arrays_as_lists(vars(fit) | {"density": []})
        view.fit = FitView(overview=fit.facts(), figure=fit_figure(fit), fields=fields | {"flow": fit.flow.size})
    except InputError as error:
        view.fit = error.problems[error.field]
    return view


def _window(whole: Measurements, options: Options) -> tuple[Measurements, Measurements, dict[str, str]]:
    """Return the chosen window, the measurements to draw around it, and the label of each day that can be chosen.

    If the options choose nothing, the window is the peak of a typical weekday.
    """
    if whole.clock is None or np.ptp(whole.clock) < DAY:
        return whole.between(options.start, options.end), whole, {}
    typical, *peak = whole.typical()
    peak_start, peak_end = (f"{seconds // 3600:02.0f}:00" for seconds in peak)
    days = {"peak": f"Typical weekday's peak ({as_datetime(typical):%a %d %b})"}
    days["all"] = "All days"
    for midnight in np.unique(whole.clock[np.isfinite(whole.flow)] // DAY)[:_MAX_CHOICES] * DAY:
        days[f"{as_datetime(midnight):%Y-%m-%d}"] = f"{as_datetime(midnight):%a %d %b %Y}"
    if options.day == "all":
        return whole.window(None, options.start, options.end), whole, days
    day = "typical" if options.day in (None, "peak") else options.day
    if day == "typical" and not (options.start or options.end):
        window = whole.window(day, peak_start, peak_end)
    else:
        window = whole.window(day, options.start, options.end)
    assert window.clock is not None
    next_midnight = as_datetime(window.clock[-1] // DAY * DAY + DAY).isoformat()
    return window, whole.window(window.time_of(0)[:10], None, next_midnight), days


def _arrays_as_lists(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in fields.items()}
