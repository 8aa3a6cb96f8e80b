"""Keeping a timetable for a corridor's meters within a stated `meters.max_wait`."""

import numpy as np

from vsl_core.arrays import Array, Levels
from vsl_core.models.corridor import measures
from vsl_core.models.problem import Problem
from vsl_core.policies.control.legal import LegalPlans
from vsl_core.scenario.units import time_value
from vsl_core.search.discrete.lattice import TIE

WAIT_TOLERANCE_HOURS = 1 / 60
"""A timetable still keeps the stated wait if its longest wait on the forecast is at most this much longer."""


def within_stated_wait(problem: Problem, legal: LegalPlans, plan: Levels) -> Levels:
    """Return the plan with higher rates wherever a meter would hold drivers for too long on the forecast.

    Higher rates do not help where a jam on the mainline blocks the ramp. Such a meter is put to rest throughout.
    """
    stated = problem.scenario.meters.max_wait
    if stated is None:
        return plan
    max_wait, plan = time_value(stated), plan.copy()
    raised_meters = set()
    while slow_meters := _slow_meters(problem, legal, plan, max_wait):
        for meter, arrived in slow_meters.items():
            if meter in raised_meters:
                plan[:, meter] = legal.lattice.highest[:, meter]
            else:
                plan[:, meter] = _raised_levels(legal, plan, meter, arrived, max_wait, problem.dt)
                raised_meters.add(meter)
    return plan


def _slow_meters(problem: Problem, legal: LegalPlans, plan: Levels, max_wait: float) -> dict[int, Array]:
    """Return the meters that act and keep somebody waiting for too long, by their column in the plan.

    Each comes with the number of vehicles that have arrived on its ramp by each step.
    """
    controls = np.repeat(legal.shown(plan), np.diff(legal.lattice.edges), axis=0)
    slow_meters = {}
    for meter, (queue, released) in enumerate(problem.meter_queues(controls), start=problem.signs):
        acts = controls[:, meter].min() < problem.at_rest[meter]
        if acts and measures.waits(queue, released, problem.dt).max() > max_wait + WAIT_TOLERANCE_HOURS:
            slow_meters[meter] = np.append(0, np.cumsum(released)) + queue
    return slow_meters


def _raised_levels(legal: LegalPlans, plan: Levels, meter: int, arrived: Array, max_wait: float, dt: float) -> Levels:
    """Return one meter's levels, each raised just enough for everybody to leave in time, first in, first out.

    `arrived` counts the vehicles that have arrived on the ramp by each step.
    """
    lattice, levels, rates = legal.lattice, plan[:, meter].copy(), legal.values[meter]
    times = np.arange(arrived.size) * dt
    must_have_left = np.interp(times - max_wait, times, arrived, left=0)
    # The lattice's periods may be shorter than the meter's holds. A hold begins wherever the rate may change.
    hold_starts = np.union1d(0, np.flatnonzero(lattice.reach[:, meter])).tolist()
    have_left = 0.0
    for first, last in zip(hold_starts, [*hold_starts[1:], lattice.holds], strict=True):
        steps = slice(lattice.edges[first] + 1, lattice.edges[last] + 1)
        elapsed = times[steps] - times[lattice.edges[first]]
        needed_rate = ((must_have_left[steps] - have_left) / elapsed).max()
        needed_level = min(int(np.searchsorted(rates, needed_rate * (1 - TIE))), lattice.highest[first, meter])
        levels[first:last] = max(levels[first], needed_level)
        # The meter releases at its rate, except while the ramp is empty. Those greens go unused.
        greens = rates[levels[first]] * elapsed
        unused_greens = max((have_left + greens - arrived[steps]).max(), 0)
        have_left += greens[-1] - unused_greens
    return levels
