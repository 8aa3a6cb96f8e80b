"""The random exploration of Delle Monache, Piccoli and Rossi (2017).

It keeps the best of many plans that jump between the two extreme limits.
"""

import math

import numpy as np

from vsl_core import limits
from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.models.plan import Plan
from vsl_core.models.road.problem import RoadProblem
from vsl_core.monitor import Monitor
from vsl_core.policies.base import Policy, single_road_only
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import time_value

_BATCH_SECONDS = 0.01
"""The nominal seconds of a batch of samples. Between batches, the search can be stopped."""
_MAX_BATCH_SAMPLES = 100


def _plan(problem: RoadProblem, monitor: Monitor) -> Plan:
    """Return the cheapest of the random plans, with the cost of every plan that was tried."""
    settings, control = problem.scenario.random, problem.scenario.control
    widths = np.diff(problem.edges(time_value(settings.interval or 0)))
    words_per_sample = math.ceil(widths.size / 64)  # Each interval takes one bit of a random 64-bit word.
    batch = min(max(int(_BATCH_SECONDS / problem.solver.nominal_seconds), 1), _MAX_BATCH_SAMPLES)
    costs = np.full(settings.samples, np.inf)

    def draw(first: int, count: int) -> np.ndarray:
        """Return `count` samples from number `first` on, as rows of 0 (lowest limit) or 1 (highest) for each step.

        Each sample has its own part of one random stream, so it is the same however the work is split.
        """
        stream = np.random.PCG64(settings.seed).advance(first * words_per_sample)
        raw = stream.random_raw(count * words_per_sample).astype("<u8").view(np.uint8).reshape(count, -1)
        choices = np.unpackbits(raw, axis=1, count=widths.size)
        return choices if widths.size == problem.steps else np.repeat(choices, widths, axis=1)

    def score(first: int) -> None:
        if first == 0 or not monitor.stopped():
            count = min(batch, settings.samples - first)
            costs[first : first + count] = problem.solver.switching_costs(draw(first, count))

    monitor.each(score, range(0, settings.samples, batch))
    best: Array = np.where(draw(int(costs.argmin()), 1)[0], control.vmax, control.vmin)
    return Plan(best[:, None], monitor.interruption or "all samples drawn", sample_costs=costs[np.isfinite(costs)])


def _check(scenario: Scenario) -> None:
    single_road_only("its plans jump between the extreme limits, which the sign rules forbid")(scenario)
    max_samples = limits.SAMPLE_CELL_STEPS // (scenario.cells * scenario.steps)
    if scenario.random.samples > max_samples:
        raise InputError(
            f"may be at most {max_samples:,} on this grid; use fewer samples or fewer cells", "random.samples"
        )


RANDOM = Policy(
    name="random",
    label="Random",
    summary="Tries many random plans of lowest and highest limits, and keeps the best.",
    color="#56b4e9",
    dash="4px,2px",
    plan=_plan,
    uses=("random",),
    check=_check,
    runs=lambda scenario: scenario.random.samples,
)
