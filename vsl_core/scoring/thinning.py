"""A large result with no more points than a screen can show."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.result import Result

_MOST_VALUES, _LEAST_STEPS, _MOST_DENSITIES = 200_000, 1500, 300_000
_AT_EACH_STEP, _AT_EACH_EDGE = ("speed", "metering"), ("queue", "ramp_queue")
_FLOWS = ("entering", "outflow", "ramp_flow", "exit_flow")
_FRAMES = ("density", "density_times", "traffic_speed", "travel_times")


def thinned(result: Result) -> Result:
    """It has fewer, longer steps. A small result is returned as it is."""
    arrays, steps = dict(result), result.outflow.size
    changes: dict[str, Array | float] = {}
    values = sum(arrays[name].size for name in (*_AT_EACH_STEP, *_AT_EACH_EDGE, *_FLOWS) if name in arrays)
    if (count := max(steps * _MOST_VALUES // values, _LEAST_STEPS)) < steps:
        edges = np.arange(count + 1) * steps // count
        changes |= {name: arrays[name][edges[:-1]] for name in _AT_EACH_STEP if name in arrays}
        changes |= {name: arrays[name][edges] for name in _AT_EACH_EDGE if name in arrays}
        changes |= {name: means(arrays[name], count) for name in _FLOWS if name in arrays}
        changes["dt"] = result.dt * steps / count
    frames = len(result.density) - 1
    if (count := _MOST_DENSITIES // result.density.shape[1]) < frames:
        changes |= {name: arrays[name][np.arange(count + 1) * frames // count] for name in _FRAMES if name in arrays}
    return result.model_copy(update=changes) if changes else result


def means(values: Array, count: int) -> Array:
    """Over so many even parts of the first axis."""
    if count == len(values):
        return values
    edges = np.arange(count + 1) * len(values) // count
    return (np.add.reduceat(values, edges[:-1]).T / np.diff(edges)).T
