"""Outages that a publisher wrote as numbers: zeros, or the last reading over and over, while traffic went on."""

from dataclasses import replace

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.days import percentile
from vsl_core.detectors.stations import Station, Stations
from vsl_core.detectors.written_times import HOUR, as_datetime
from vsl_core.text import counted

_BUSY_FLOW, _UNSEEN_VEHICLES = 300, 50
"""Zeros are an outage if the road carried at least this flow in veh/h, and this many vehicles went uncounted."""
_FROZEN_SECONDS, _FROZEN_INTERVALS, _OTHERS_CHANGING = 3600, 4, 0.8
"""A reading is frozen if it repeats for this long and this often, while this share of the other stations change."""
DEAD_SHARE = 0.7
"""A station that is out for more than this share of the time is set aside as a whole."""
_MAX_WARNINGS = 5

Span = tuple[int, int]


def with_outages_as_gaps(measured: Stations) -> Stations:
    """Return the stations with each outage on the mainline as missing values, and a warning that names it.

    Ramps stay as they are, since a ramp may really be closed.
    """
    mainline = [station for station in measured.stations if station.kind == "mainline"]
    if not mainline:
        return measured
    flows = np.array([station.flow for station in mainline])
    road_flow = _road_flow(flows)
    changing = (np.abs(np.diff(flows)) > 0).sum(axis=0)
    others = np.isfinite(np.diff(flows)).sum(axis=0) - 1
    others_change = changing >= np.maximum(_OTHERS_CHANGING * others, 1)
    stations, warnings = [], []
    for station in measured.stations:
        spans = []
        if station.kind == "mainline":
            spans = sorted(
                _spans_of_zeros(station, road_flow, measured.interval)
                + _frozen_spans(station, others_change, measured.interval)
            )
        if 0 < sum(end - start for start, end in spans) <= DEAD_SHARE * np.isfinite(station.flow).sum():
            warnings.append(_warning(measured, station, spans))
            station = _with_gaps(station, spans)
        stations.append(station)
    if len(warnings) > _MAX_WARNINGS:
        names = [new.id for new, old in zip(stations, measured.stations, strict=True) if new is not old][_MAX_WARNINGS:]
        warnings[_MAX_WARNINGS:] = [f"Outages are also treated as gaps at {', '.join(names)}."]
    return replace(measured, stations=tuple(stations), warnings=(*measured.warnings, *warnings))


def _road_flow(flows: Array) -> Array:
    """Return the median flow of the stations that count any. Where none does, it is bridged from before and after."""
    median = percentile(np.where(flows > 0, flows, np.nan), 50, 0)
    known = np.flatnonzero(np.isfinite(median))
    return np.interp(np.arange(median.size), known, median[known]) if known.size else np.zeros(median.size)


def _spans(flags: np.ndarray, shortest: float = 1) -> list[Span]:
    """Return the start and the end of each run of true values that is long enough."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [(start, end) for start, end in edges[edges[:, 1] - edges[:, 0] >= shortest].tolist()]


def _spans_of_zeros(station: Station, road_flow: Array, interval: float) -> list[Span]:
    """Return the spans in which the station counted nothing although the road was busy."""

    def is_outage(flows: Array) -> bool:
        return flows[flows >= _BUSY_FLOW].sum() * interval / HOUR >= _UNSEEN_VEHICLES

    return [(start, end) for start, end in _spans(station.flow == 0) if is_outage(road_flow[start:end])]


def _frozen_spans(station: Station, others_change: np.ndarray, interval: float) -> list[Span]:
    """Return the spans in which the station repeated one reading while the others changed.

    The first of the equal readings was measured, so it is not part of the span.
    """
    repeats = (np.diff(station.flow) == 0) & (station.flow[1:] >= _BUSY_FLOW)
    if station.speed is not None:
        repeats &= np.diff(station.speed) == 0
    spans = _spans(repeats, max(_FROZEN_SECONDS / interval, _FROZEN_INTERVALS))
    return [(start + 1, end + 1) for start, end in spans if others_change[start:end].mean() > _OTHERS_CHANGING]


def _with_gaps(station: Station, spans: list[Span]) -> Station:
    is_out = np.zeros(station.flow.size, bool)
    for start, end in spans:
        is_out[start:end] = True
    speed = None if station.speed is None else np.where(is_out, np.nan, station.speed)
    return replace(station, flow=np.where(is_out, np.nan, station.flow), speed=speed)


def _warning(measured: Stations, station: Station, spans: list[Span]) -> str:
    start, end = max(spans, key=lambda span: span[1] - span[0])
    first, last = as_datetime(measured.clock[start]), as_datetime(measured.clock[end - 1] + measured.interval)
    until = f"{last:%H:%M}" if last.date() == first.date() else f"{last:%Y-%m-%d %H:%M}"
    fault = "counted nothing" if station.flow[start] == 0 else "repeated one reading"
    sentence = f"Station {station.id} {fault} on {first:%Y-%m-%d} from {first:%H:%M} to {until}, while traffic went on."
    if len(spans) == 1:
        return f"{sentence} That outage is treated as a gap."
    return f"{sentence} That outage and {counted(len(spans) - 1, 'other')} are treated as gaps."
