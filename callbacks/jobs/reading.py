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
from vsl_core.detectors.times.written import DAY, as_datetime
from vsl_core.fitting.calibration import calibrate
from vsl_core.plots.detectors import fit_figure, flow_figure
from vsl_core.search.monitor import CancelHook, ProgressHook

_LAYOUTS, _FIRST_COLUMNS, _MOST_CHOICES = 4, 120, 2000

_views: LRUCache[object, View] = LRUCache(64)


def read(task: DataTask, store: Store, progress: ProgressHook, cancel: CancelHook) -> Reading:
    AT_CHECKPOINT.set(cancel)
    found = Reading()
    try:
        options = Options.checked(task.options)
        found.view = _view(task, options, store)
        opened = open_uploads(task.files, options, store, many=found.view == "road")
        table = opened.tables[0]
        found.columns = list(dict.fromkeys(name for each in opened.tables for name in each.columns))
        found.first_rows = [_shown(each.sources[0].first_rows) for each in [*opened.tables, *opened.lists][:_LAYOUTS]]
        for name in filter(table.columns.__contains__, task.filters):
            values = table[name].distinct[:_MOST_CHOICES]
            found.values[name] = list(dict.fromkeys([*choices(values), *values]))
        if task.kind == "fit":
            found.corridor = corridor_view(task, surveyed(task, opened, options), progress, cancel)
        elif found.view == "road":
            found.road = road_view(surveyed(task, opened, options), options.day)
        else:
            whole = measure(opened, options.model_copy(update={"day": None, "start": None, "end": None}))
            found.station = _station(whole, options, task.units)
    except InputError as error:
        found.obstacle = _obstacle(error)
        if error.first_rows:
            at_fault = _shown(error.first_rows)
            found.first_rows = [at_fault, *(rows for rows in found.first_rows if rows != at_fault)]
    return found


def _shown(rows: list[list[str]]) -> list[list[str]]:
    return [row[:_FIRST_COLUMNS] for row in rows]


def _obstacle(error: InputError) -> Obstacle:
    if isinstance(error, Question):
        return Obstacle(text=error.cause, option=error.option, column=error.column, choices=error.choices)
    return Obstacle(text=str(error), option=error.field)


def _view(task: DataTask, options: Options, store: Store) -> View:
    key = task.files, tuple(options.columns.items())
    if task.view is None and key not in _views:
        try:
            tables = open_uploads(task.files, options, store, many=True).tables
        except InputError:
            tables = []
        places = (len(table[name].distinct) for table in tables if (name := position_column(table)))
        _views[key] = "road" if max(places, default=0) > 2 else "station"
    return task.view or _views[key]


def _station(whole: Measurements, options: Options, units: str | None) -> StationView:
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
        view.window = _listed(vars(window)) if window.flow.size <= limits.TABLE_POINTS else None
    try:
        fit = calibrate(whole, units)
        fields = _listed(vars(fit) | {"density": []})
        view.fit = FitView(overview=fit.facts(), figure=fit_figure(fit), fields=fields | {"flow": fit.flow.size})
    except InputError as error:
        view.fit = error.problems[error.field]
    return view


def _window(whole: Measurements, options: Options) -> tuple[Measurements, Measurements, dict[str, str]]:
    """The window, what is drawn around it, and the days on offer. With no choice, it is a typical weekday's peak."""
    if whole.clock is None or np.ptp(whole.clock) < DAY:
        return whole.between(options.start, options.end), whole, {}
    typical, *peak = whole.typical()
    start, end = (f"{seconds // 3600:02.0f}:00" for seconds in peak)
    days = {"peak": f"Typical weekday's peak ({as_datetime(typical):%a %d %b})"}
    days["all"] = "All days"
    for midnight in np.unique(whole.clock[np.isfinite(whole.flow)] // DAY)[:_MOST_CHOICES] * DAY:
        days[f"{as_datetime(midnight):%Y-%m-%d}"] = f"{as_datetime(midnight):%a %d %b %Y}"
    if options.day == "all":
        return whole.window(None, options.start, options.end), whole, days
    day = "typical" if options.day in (None, "peak") else options.day
    is_peak = day == "typical" and not (options.start or options.end)
    window = whole.window(day, *((start, end) if is_peak else (options.start, options.end)))
    assert window.clock is not None
    last = as_datetime(window.clock[-1] // DAY * DAY + DAY).isoformat()
    return window, whole.window(window.time_of(0)[:10], None, last), days


def _listed(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in fields.items()}
