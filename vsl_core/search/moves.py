"""The moves of annealing: legal neighbours of a plan, and which of them to take."""

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.search.lattice import Lattice
from vsl_core.solvers.compiling import kernel

_DRAWS_FOR_A_BLOCK, _DRAWS_FOR_ITS_CONTROLS = 5, 2
_WIDEST_BLOCK = 6


def propose(lattice: Lattice, plan: Levels, count: int, rng: np.random.Generator) -> tuple[Levels, Indices]:
    """Up to `count` legal neighbours, with the holds in which each differs from the plan."""
    draws = rng.random((count, _DRAWS_FOR_A_BLOCK + _DRAWS_FOR_ITS_CONTROLS * (lattice.movable.size > 1)))
    rules = lattice.lowest, lattice.highest, lattice.reach, lattice.signs, lattice.step_down
    return _neighbours(plan, lattice.movable, *rules, draws)


@kernel
def _neighbours(
    plan: Levels,
    movable: Indices,
    lowest: Levels,
    highest: Levels,
    reach: Indices,
    signs: int,
    step_down: int,
    draws: Array,
) -> tuple[Levels, Indices]:
    holds, controls = plan.shape
    plans, spans, count = np.empty((len(draws), holds, controls), np.int16), np.empty((len(draws), 2), np.int64), 0
    for draw in draws[: len(draws) * (movable.size > 0)]:
        left = movable[int(draw[-2] * movable.size)]
        # One meter, or a few signs in a row.
        right = min(left + 1 + int(_WIDEST_BLOCK * draw[-1] ** 3), signs) if left < signs else left + 1
        new = plans[count]
        flat, old = new.reshape(-1), plan.reshape(-1)
        for entry in range(old.size):
            flat[entry] = old[entry]
        first, last = holds, 0
        for control in range(left, right):
            changed = _move_block(plan, new, control, lowest, highest, reach, draw)
            first, last = min(first, changed[0]), max(last, changed[1])
        if last:
            if left < signs:
                _push_neighbours(new[first:last], left, right, signs, step_down)
            spans[count, 0], spans[count, 1] = first, last
            count += 1
    return plans[:count], spans[:count]


@kernel
def _move_block(
    plan: Levels, new: Levels, control: int, lowest: Levels, highest: Levels, reach: Indices, draw: Array
) -> tuple[int, int]:
    """Raise, level, slide or copy a block of one control's holds, and return the holds that then differ."""
    kind, place, extent, side, pick = draw[0], draw[1], draw[2], draw[3], draw[4]
    holds, levels = len(plan), highest[-1, control] + 1
    # Mostly short blocks, and now and then one of any length.
    size = 1 + int(min(holds, 8) * (extent / 0.97) ** 2 if extent < 0.97 else holds * ((extent - 0.97) / 0.03) ** 2)
    start = int(place * (holds + size - 1)) - size + 1
    first, last, way = max(start, 0), min(start + size, holds), 1 if side < 0.5 else -1
    stride = 1 + int(pick**3 * levels / 4)
    for k in range(first, last):
        if kind < 0.4:
            value = plan[k, control] + way * stride
        elif kind < 0.6:
            value = plan[k, control] + (way if 2 * k < first + last - 1 or k == first else -way) * stride
            if first + 2 < k + 1 < last - 1 and pick < 0.5:
                value = plan[k, control]
        elif kind < 0.7:
            value = int(pick * levels)
        elif kind < 0.8:
            value = plan[min(max(first - 1 if way > 0 else last, 0), holds - 1), control]
        elif kind < 0.9:
            value = plan[min(max(k + way, 0), holds - 1), control]
        else:
            value = plan[(k + way * (1 + int(pick * pick * holds))) % holds, control]
        new[k, control] = min(max(value, lowest[k, control]), highest[k, control])
    for k in range(first + 1, holds):
        before, most = new[k - 1, control], reach[k, control]
        new[k, control] = min(max(new[k, control], before - most), before + most)
    for k in range(first - 1, -1, -1):
        after, most = new[k + 1, control], reach[k + 1, control]
        new[k, control] = min(max(new[k, control], after - most), after + most)
    first, last = holds, 0
    for k in range(holds):
        if new[k, control] != plan[k, control]:
            first, last = min(first, k), k + 1
    return first, last


@kernel
def _push_neighbours(rows: Levels, left: int, right: int, signs: int, step_down: int) -> None:
    """Signs upstream of the block come down with it, and signs downstream go up."""
    for row in rows:
        for sign in range(right - 2, -1, -1):
            row[sign] = min(row[sign], row[sign + 1] + step_down)
        for sign in range(right, signs):
            row[sign] = max(row[sign], row[sign - 1] - step_down)


@kernel
def accept(
    plan: Levels, plans: Levels, spans: Indices, reaches: Indices, changes: Array, allowance: Array, tie: float
) -> None:
    """Apply in place each acceptable move whose effects overlap no earlier one's."""
    holds, controls = plan.shape
    taken = np.zeros(holds, np.bool_)
    for p in range(len(plans)):
        first, last = max(spans[p, 0] - 1, 0), min(max(reaches[p], spans[p, 1] + 1), holds)
        switches, clash = 0, False
        for k in range(first, last):
            clash |= taken[k]
        if clash:
            continue
        for k in range(first + 1, min(spans[p, 1] + 1, holds)):
            for c in range(controls):
                switches += int(plans[p, k, c] != plans[p, k - 1, c]) - int(plan[k, c] != plan[k - 1, c])
        # Between equally good plans, prefer the one that changes the signs less often.
        if changes[p] + tie * switches < allowance[p]:
            for k in range(first, last):
                taken[k] = True
                for c in range(controls):
                    plan[k, c] = plans[p, k, c]
