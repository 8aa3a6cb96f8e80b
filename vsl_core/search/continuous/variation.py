"""Total variation, and the nearest plan that keeps within a budget of it."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.compiling.decorators import kernel
from vsl_core.models.plan import total_variation


def shrink_to_budget(values: Array, budget: float) -> Array:
    """Pull the values toward their mean until their variation is within the budget, rounding included."""
    variation = total_variation(values)
    if variation <= budget:
        return values
    mean, share = values.mean(), budget / variation
    for margin in (1e-12, 1e-9, 1e-6, 1e-3):
        shrunk = np.clip(mean + share * (1 - margin) * (values - mean), values.min(), values.max())
        if total_variation(shrunk) <= budget:
            return shrunk
    return np.full_like(values, np.clip(mean, values.min(), values.max()))


def shave_to_budget(values: Array, budget: float) -> Array:
    """Cut off the peaks until the variation is within the budget. No value rises."""
    if total_variation(values) <= budget:
        return values
    # Below a ceiling, variation is piecewise linear: its slope is the number of changes that cross the ceiling.
    lower, upper = np.minimum(values[:-1], values[1:]), np.maximum(values[:-1], values[1:])
    levels = np.concatenate([lower[lower < upper], upper[lower < upper]])
    order = np.argsort(levels)
    # Going up through the levels, a change starts to cross at its lower end (first half of `levels`), and stops at its
    # upper end.
    crossings = np.cumsum(np.where(order < levels.size // 2, 1, -1))[:-1]
    variations = np.concatenate([[0.0], np.cumsum(crossings * np.diff(levels[order]))])
    return np.minimum(values, np.interp(budget, variations, levels[order]))


@kernel
def project(values: Array, low: float, high: float, budget: float, weight: float) -> tuple[Array, float]:
    """Return the nearest plan within the bounds and the variation budget, and the denoising weight that gave it.

    That plan is `values` smoothed by `_denoise` and then clipped, with the weight at which the budget is just met.
    Variation falls piecewise linearly with the weight, so Newton's method finds it in few steps. It starts from
    `weight`, which the previous call returned.
    """
    plan = values.copy()
    if _clip_and_measure(plan, low, high)[0] <= budget:
        return plan, weight
    work = np.empty((4, 2 * values.size + 2))
    # These two weights bracket the one sought. The upper is negative until one is known.
    too_small, large_enough = 0.0, -1.0
    variation = 0.0
    for _ in range(60):
        _denoise(values, weight, plan, work)
        variation, fall_rate = _clip_and_measure(plan, low, high)
        if abs(variation - budget) <= 1e-7 * budget:
            break
        if variation > budget:
            too_small = weight
        else:
            large_enough = weight
        weight = weight + (variation - budget) / fall_rate if fall_rate > 0 else -1.0
        if weight <= too_small or weight >= large_enough > 0:
            weight = (too_small + large_enough) / 2 if large_enough > 0 else 4 * too_small
    if variation > budget:
        mean = plan.mean()
        for i in range(plan.size):
            plan[i] = mean + (plan[i] - mean) * (budget / variation)
    return plan, weight


@kernel
def _clip_and_measure(plan: Array, low: float, high: float) -> tuple[float, float]:
    """Clip the plan in place, and return its total variation and how fast that falls as the denoising weight grows."""
    variation, fall_rate = 0.0, 0.0
    last_direction, plateau_start = 0.0, 0
    for i in range(plan.size):
        plan[i] = min(max(plan[i], low), high)
    for i in range(1, plan.size + 1):
        jump = plan[i] - plan[i - 1] if i < plan.size else 0.0
        if jump != 0 or i == plan.size:
            # A plateau of equal values ends here. Per unit of weight, a peak or a trough moves by 2 / its length toward
            # its neighbours, which shrinks both of its jumps. One between a lower and a higher, or at a bound, stays.
            if low < plan[i - 1] < high:
                fall_rate += (last_direction - np.sign(jump)) ** 2 / (i - plateau_start)
            variation = variation + abs(jump)
            last_direction, plateau_start = np.sign(jump), i
    return variation, fall_rate


@kernel
def _denoise(values: Array, weight: float, out: Array, work: Array) -> None:
    """Minimise |out - values|^2 / 2 + weight TV(out) in linear time, by dynamic programming (Johnson, 2013).

    TV is the total variation. The least cost of the first i + 1 values, as a function of out[i], has a rising,
    piecewise linear derivative. Its knots and their changes of slope (bends) are in `work`, from `head` to `tail` - 1.

    The forward pass finds where that derivative is -weight (the floor) and weight (the ceiling), and drops the knots
    outside. For the last value, the floor is where it is 0, which is the optimum. The backward pass then gives each
    value that of its successor, clipped to its own floor and ceiling.
    """
    size = values.size
    knot, bend, floor, ceiling = 0, 1, 2, 3  # The rows of `work`.
    head = tail = size + 1
    outer = 0.0  # Beyond the outermost knots, the earlier values add -outer or +outer to the derivative.
    for i in range(size):
        level = -weight if i < size - 1 else 0.0
        slope, intercept = 1.0, -values[i] - outer
        while head < tail and slope * work[knot, head] + intercept < level:
            slope, intercept = slope + work[bend, head], intercept - work[bend, head] * work[knot, head]
            head += 1
        head -= 1
        work[floor, i] = work[knot, head] = (level - intercept) / slope
        work[bend, head] = slope

        slope, intercept = 1.0, -values[i] + outer
        while head + 1 < tail and slope * work[knot, tail - 1] + intercept > weight:
            tail -= 1
            slope, intercept = slope - work[bend, tail], intercept + work[bend, tail] * work[knot, tail]
        work[ceiling, i] = work[knot, tail] = (weight - intercept) / slope
        work[bend, tail] = -slope
        tail += 1
        outer = weight
    out[size - 1] = work[floor, size - 1]
    for i in range(size - 2, -1, -1):
        out[i] = min(max(out[i + 1], work[floor, i]), work[ceiling, i])
