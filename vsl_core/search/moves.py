"""The moves of annealing: legal neighbours of a plan, and which of them to take."""

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.search.lattice import Lattice
from vsl_core.solvers.compiling import kernel

_DRAWS_FOR_A_BLOCK, _DRAWS_FOR_ITS_CONTROLS = 5, 2
_WIDEST_BLOCK = 6
_KIND, _PLACE, _EXTENT, _SIDE, _PICK = range(_DRAWS_FOR_A_BLOCK)
# Each kind of move takes the draws from its own number up to the next; below the first, a block is raised.
_TILT, _LEVEL, _GO_ON, _SLIDE, _COPY = 0.4, 0.6, 0.7, 0.8, 0.9
# How many moves each trial of a combination holds.
_COMBINED = (1, 2, 3, 5, 8, 12, 18, 32)
_OFF_REST = 0.1
"""Each hold in which a control acts counts as this much of a change."""


def propose(
    lattice: Lattice, plan: Levels, count: int, rng: np.random.Generator, calming: bool = False
) -> tuple[Levels, Indices]:
    """Up to `count` legal neighbours, with the holds in which each differs from the plan.

    With `calming`, most of them remove changes: a block goes on with the value beside it, or goes back to rest.
    """
    draws = rng.random((count, _DRAWS_FOR_A_BLOCK + _DRAWS_FOR_ITS_CONTROLS * (lattice.movable.size > 1)))
    if calming:
        draws[: count // 2, _KIND] = _GO_ON
        draws[count // 2 : 3 * count // 4, [_KIND, _PICK]] = _LEVEL, 1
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
    kind, place, extent, side, pick = draw[_KIND], draw[_PLACE], draw[_EXTENT], draw[_SIDE], draw[_PICK]
    holds, levels = len(plan), highest[-1, control] + 1
    # Mostly short blocks, and now and then one of any length.
    size = 1 + int(min(holds, 8) * (extent / 0.97) ** 2 if extent < 0.97 else holds * ((extent - 0.97) / 0.03) ** 2)
    start = int(place * (holds + size - 1)) - size + 1
    first, last, way = max(start, 0), min(start + size, holds), 1 if side < 0.5 else -1
    stride = 1 + int(pick**3 * levels / 4)
    for k in range(first, last):
        if kind < _TILT:
            value = plan[k, control] + way * stride
        elif kind < _LEVEL:
            value = plan[k, control] + (way if 2 * k < first + last - 1 or k == first else -way) * stride
            if first + 2 < k + 1 < last - 1 and pick < 0.5:
                value = plan[k, control]
        elif kind < _GO_ON:
            value = int(pick * levels)
        elif kind < _SLIDE:
            value = plan[min(max(first - 1 if way > 0 else last, 0), holds - 1), control]
        elif kind < _COPY:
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


@kernel
def added_changes(plan: Levels, plans: Levels, spans: Indices, rest: Levels) -> Array:
    """How many more changes each of `plans` has than the plan."""
    added = np.zeros(len(plans))
    for p in range(len(plans)):
        changes = acting = 0
        for k in range(spans[p, 0], min(spans[p, 1] + 1, len(plan))):
            before = max(k - 1, 0)
            for c in range(plan.shape[1]):
                changes += int(plans[p, k, c] != plans[p, before, c]) - int(plan[k, c] != plan[before, c])
                acting += int(plans[p, k, c] != rest[k, c]) - int(plan[k, c] != rest[k, c])
        added[p] = changes + _OFF_REST * acting
    return added


@kernel
def combinations(plan: Levels, plans: Levels, spans: Indices, order: Indices) -> tuple[Levels, Indices]:
    """The plan with the first move of `order`, with the first two, and so on.

    A move that touches an earlier one is left out, so that the rules still hold.
    """
    holds, controls = plan.shape
    combined, covered = np.empty((len(_COMBINED), holds, controls), np.int16), np.empty((len(_COMBINED), 2), np.int64)
    touched, current = np.zeros((holds + 2, controls + 2), np.bool_), plan.copy()
    first, last, moves, count = holds, 0, 0, 0
    for turn in range(order.size + 1):
        if moves and (turn == order.size or moves == _COMBINED[count]) and (count == 0 or moves > _COMBINED[count - 1]):
            for k in range(holds):
                for c in range(controls):
                    combined[count, k, c] = current[k, c]
            covered[count, 0], covered[count, 1] = first, last
            count += 1
        if turn == order.size or count == len(_COMBINED):
            break
        if _merge(plan, plans[order[turn]], spans[order[turn]], touched, current):
            first, last, moves = min(first, spans[order[turn], 0]), max(last, spans[order[turn], 1]), moves + 1
    return combined[:count], covered[:count]


@kernel
def _merge(plan: Levels, moved: Levels, span: Indices, touched: np.ndarray, current: Levels) -> bool:
    """Make a move in `current`, unless it meets `touched`, which has a margin of one all round."""
    for k in range(span[0], span[1]):
        for c in range(plan.shape[1]):
            if moved[k, c] != plan[k, c] and touched[k + 1, c + 1]:
                return False
    for k in range(span[0], span[1]):
        for c in range(plan.shape[1]):
            if moved[k, c] != plan[k, c]:
                current[k, c] = moved[k, c]
                for near in range(3):
                    touched[k + near, c + 1] = touched[k + 1, c + near] = True
    return True
