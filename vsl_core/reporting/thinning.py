"""Thinning a large result to no more points than a screen can show."""

import numpy as np

from vsl_core.arrays import Array, Indices
from vsl_core.result import Result

_MAX_SERIES_VALUES = 200_000
_MIN_STEPS = 1500
_MAX_DENSITY_VALUES = 300_000

# The fields of a result, by how they are thinned. Only a corridor's result has them all.
_CONTROLS = ("speed", "metering")
_QUEUES = ("queue", "ramp_queue")
_FLOWS = ("entering", "outflow", "ramp_flow", "exit_flow")
_FRAMES = ("density", "density_times", "traffic_speed", "travel_times")


def thinned(result: Result) -> Result:
    """Return the result with fewer, longer steps and fewer frames of density. A small result is returned as it is."""
    changes = _thinned_series(result) | _thinned_frames(result)
    return result.model_copy(update=changes) if changes else result


def _thinned_series(result: Result) -> dict[str, Array | float]:
    """Return the fields that change with longer steps. Controls and queues are sampled, and flows are averaged."""
    fields = dict(result)
    steps = result.outflow.size
    values = sum(fields[name].size for name in (*_CONTROLS, *_QUEUES, *_FLOWS) if name in fields)
    kept_steps = max(steps * _MAX_SERIES_VALUES // values, _MIN_STEPS)
    if kept_steps >= steps:
        return {}
    edges = np.arange(kept_steps + 1) * steps // kept_steps
    changes: dict[str, Array | float] = {"dt": result.dt * steps / kept_steps}
    changes |= {name: fields[name][edges[:-1]] for name in _CONTROLS if name in fields}
    changes |= {name: fields[name][edges] for name in _QUEUES if name in fields}
    changes |= {name: means(fields[name], kept_steps) for name in _FLOWS if name in fields}
    return changes


def _thinned_frames(result: Result) -> dict[str, Array | float]:
    """Return the fields that change when only some frames of density are kept, the first and last among them."""
    fields = dict(result)
    kept_frames = even_frames(len(result.density), _MAX_DENSITY_VALUES // result.density.shape[1])
    if kept_frames.size == len(result.density):
        return {}
    return {name: fields[name][kept_frames] for name in _FRAMES if name in fields}


def even_frames(frames: int, most_intervals: int) -> Indices:
    """Return the indices of evenly spaced frames from the first to the last, with at most so many intervals between."""
    intervals = min(frames - 1, most_intervals)
    return np.arange(intervals + 1) * (frames - 1) // intervals


def means(values: Array, count: int) -> Array:
    """Return the means over `count` nearly equal parts of the first axis."""
    if count == len(values):
        return values
    edges = np.arange(count + 1) * len(values) // count
    return (np.add.reduceat(values, edges[:-1]).T / np.diff(edges)).T
