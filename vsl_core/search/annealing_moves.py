"""The moves of annealing: legal neighbours of a plan, and which of them to take."""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.search.lattice import Lattice
from vsl_core.solvers.compiling import kernel

SHORT_BLOCK = 8
_WIDEST_BLOCK = 6
# A move's random numbers. The last two, which choose its controls, are not drawn where there is only one.
_KIND, _PLACE, _EXTENT, _SIDE, _PICK, _CONTROL, _WIDTH, DRAWS = range(8)
# Each kind of move takes the draws from its own number up to the next; below the first, a block is raised.
_TILT, _LEVEL, _GO_ON, _SLIDE, _COPY = 0.4, 0.6, 0.7, 0.8, 0.9


class Rules(NamedTuple):
    """A lattice as a kernel takes it."""

    movable: Indices
    lowest: Levels
    highest: Levels
    reach: Indices
    signs: int
    step_down: int
    block: int
    """Most moves change at most so many holds."""


def rules_of(lattice: Lattice, block: int) -> Rules:
    return Rules(
        lattice.movable, lattice.lowest, lattice.highest, lattice.reach, lattice.signs, lattice.step_down, block
    )


def propose(
    lattice: Lattice, plan: Levels, count: int, rng: np.random.Generator, block: int = SHORT_BLOCK
) -> tuple[Levels, Indices]:
    return neighbours(
        plan, rules_of(lattice, block), rng.random((count, DRAWS if lattice.movable.size > 1 else _PICK + 1))
    )


@kernel
def make_calming(draws: Array) -> None:
    """Turn most moves into ones that remove changes: a block goes on with the value beside it, or back to rest."""
    for move in range(3 * len(draws) // 4):
        if move < len(draws) // 2:
            draws[move, _KIND] = _GO_ON
        else:
            draws[move, _KIND], draws[move, _PICK] = _LEVEL, 1


@kernel
def copy_plan(source: Levels, target: Levels) -> None:
    old, new = source.reshape(-1), target.reshape(-1)
    for entry in range(old.size):
        new[entry] = old[entry]


@kernel
def neighbours(plan: Levels, rules: Rules, draws: Array) -> tuple[Levels, Indices]:
    """Legal neighbours of a plan, at most one for each row of draws, with the holds in which each differs from it."""
    (holds, controls), movable, signs = plan.shape, rules.movable, rules.signs
    plans, spans, count = np.empty((len(draws), holds, controls), np.int16), np.empty((len(draws), 2), np.int64), 0
    for draw in draws[: len(draws) * (movable.size > 0)]:
        left = movable[int(draw[_CONTROL] * movable.size) if movable.size > 1 else 0]
        # One meter, or a few signs in a row.
        right = min(left + 1 + int(_WIDEST_BLOCK * draw[_WIDTH] ** 3), signs) if left + 1 < signs else left + 1
        new = plans[count]
        copy_plan(plan, new)
        first, last = holds, 0
        for control in range(left, right):
            changed = _move_block(plan, new, control, rules, draw)
            first, last = min(first, changed[0]), max(last, changed[1])
        if last:
            if left < signs:
                _push_neighbours(new[first:last], left, right, signs, rules.step_down)
            spans[count, 0], spans[count, 1] = first, last
            count += 1
    return plans[:count], spans[:count]


@kernel
def _move_block(plan: Levels, new: Levels, control: int, rules: Rules, draw: Array) -> tuple[int, int]:
    """Raise, level, slide or copy a block of one control's holds, and return the holds that then differ."""
    kind, place, extent, side, pick = draw[_KIND], draw[_PLACE], draw[_EXTENT], draw[_SIDE], draw[_PICK]
    lowest, highest, reach = rules.lowest, rules.highest, rules.reach
    holds, levels = len(plan), highest[-1, control] + 1
    # Mostly short blocks, and now and then one of any length.
    size = 1 + int(
        min(holds, rules.block) * (extent / 0.97) ** 2 if extent < 0.97 else holds * ((extent - 0.97) / 0.03) ** 2
    )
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
