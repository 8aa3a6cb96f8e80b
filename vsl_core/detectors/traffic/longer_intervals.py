"""Rows that count over a longer interval than the rest, such as hours among quarter hours."""

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.detectors.options import Notes
from vsl_core.detectors.times.timeline import Timeline, interval_changes
from vsl_core.detectors.written_times import HOUR, as_datetime

_MIN_NEIGHBOUR_COUNT = 10  # Smaller counts vary too much by chance to compare another with.


def check_intervals(counts: Array, names: list[str], timeline: Timeline, notes: Notes) -> None:
    """Refuses, or warns of, a count that seems to include the missing intervals beside it.

    An hour's count among quarter hours, say, is about four times its neighbours and has three empty intervals by it.
    `counts` has a row for each of the places in `names`.
    """
    for name, series in zip(names, counts, strict=True):
        slots = np.flatnonzero(np.isfinite(series))
        gaps = np.diff(slots)
        if gaps.max(initial=1) == 1:
            continue
        if gaps.size >= 8 and gaps.min() > 1 and np.mean(gaps == gaps.min()) > 0.8:
            every = f"{gaps.min() * timeline.interval / 60:g} min"
            notes.warn(
                f"For {name} there is a count only every {every}; if it covers all that time, its flows are too high."
            )
        # A row's time may mark the start of its interval or the end, so its gap may follow it or come before it.
        _check_runs(series[slots], np.r_[gaps, gaps[-1]], timeline.clock[slots], timeline.interval, notes)
        _check_runs(
            series[slots], np.r_[gaps[0], gaps], timeline.clock[slots] + timeline.interval, timeline.interval, notes
        )


def _check_runs(counts: Array, spans: Indices, times: Array, interval: float, notes: Notes) -> None:
    """Refuses, or warns of, a run of rows whose counts exceed their neighbours' by about their span.

    `spans` says over how many intervals each row may have counted, and a run is a stretch of rows with the same span.
    `times` holds the time at which each row's span starts or ends.
    """
    run_starts = np.r_[0, np.flatnonzero(np.diff(spans)) + 1]
    run_ends = np.r_[run_starts[1:], spans.size] - 1
    seconds = spans[run_starts] * interval
    on_the_clock = (spans[run_starts] > 1) & (seconds <= 3 * HOUR) & (times[run_starts] % seconds == 0)
    run_starts, run_ends = run_starts[on_the_clock], run_ends[on_the_clock]
    # With a NaN at each end, index `run_starts` is the row before a run, and `run_ends + 2` the row after it.
    ordinary = np.r_[np.nan, np.where((spans == 1) & (counts >= _MIN_NEIGHBOUR_COUNT), counts, np.nan), np.nan]
    neighbours = np.array([ordinary[run_starts], ordinary[run_ends + 2]])
    jumps = np.log(np.maximum([counts[run_starts], counts[run_ends]], 1) / neighbours)
    # This is 1 where the counts jump by the whole span, and 0 where rows are simply missing.
    evidence = np.nansum(jumps, axis=0) / np.maximum(np.isfinite(jumps).sum(axis=0), 1) / np.log(spans[run_starts])
    run_lengths = run_ends - run_starts + 1
    is_long = (run_lengths >= 3) | (
        (run_lengths == 2) & (spans[run_starts] >= 4)
    )  # Rows seldom go missing in such a pattern.
    certain = run_starts[(evidence > 0.5) & is_long]
    if certain.size:
        row = certain[0]
        raise interval_changes(interval, spans[row] * interval, times[row])
    suspect = run_starts[(evidence > 0.7) & (np.fmin(*neighbours) >= 3 * _MIN_NEIGHBOUR_COUNT)]
    if suspect.size:
        row = suspect[0]
        cause = f"The count at {as_datetime(times[row])} is about {spans[row]} times its neighbours', beside a gap"
        notes.warn(f"{cause}. If the interval changes there, its flow is too high.")
