"""The moves of annealing: legal neighbours of a plan, and which of them to take."""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.compiling.decorators import kernel
from vsl_core.search.discrete.lattice import Lattice

SHORT_BLOCK = 8
"""A block is the run of holds that a move changes. By default, most are no longer than this."""
_MAX_SIGNS_PER_MOVE = 6
# The columns of a move's draws. The last two, which choose its controls, are not drawn where there is only one.
_KIND, _PLACE, _EXTENT, _SIDE, _PICK, _CONTROL, _WIDTH, DRAWS = range(8)
# The kinds of move. Each is chosen by a draw from its own number up to the next; below the first, a block is shifted.
_TILT, _LEVEL, _EXTEND, _SLIDE, _COPY = 0.4, 0.6, 0.7, 0.8, 0.9


class Rules(NamedTuple):
    """The fields of a `Lattice` that moves must respect, in a form that a kernel can take."""

    movable: Indices
    lowest: Levels
    highest: Levels
    reach: Indices
    signs: int
    step_down: int
    block: int
    """The number of holds that a move changes at most, apart from a rare long move."""


def rules_of(lattice: Lattice, block: int) -> Rules:
    return Rules(
        lattice.movable, lattice.lowest, lattice.highest, lattice.reach, lattice.signs, lattice.step_down, block
    )


def propose(
    lattice: Lattice, plan: Levels, count: int, rng: np.random.Generator, block: int = SHORT_BLOCK
) -> tuple[Levels, Indices]:
    """Return up to `count` random legal neighbours of `plan`, and the span of holds in which each differs from it."""
    draws_per_move = DRAWS if lattice.movable.size > 1 else _PICK + 1
    return neighbours(plan, rules_of(lattice, block), rng.random((count, draws_per_move)))


@kernel
def make_calming(draws: Array) -> None:
    """Rewrite the draws in place, so that most moves remove changes from the plan.

    Half of the moves extend the value beside their block over it, and a quarter put their block back to rest.
    """
    for move in range(3 * len(draws) // 4):
        if move < len(draws) // 2:
            draws[move, _KIND] = _EXTEND
        else:
            # A pick of 1 asks for the highest level, at which a sign or meter is at rest.
            draws[move, _KIND], draws[move, _PICK] = _LEVEL, 1


@kernel
def copy_plan(source: Levels, target: Levels) -> None:
    """Copy `source` into `target`, which has the same shape."""
    old, new = source.reshape(-1), target.reshape(-1)
    for entry in range(old.size):
        new[entry] = old[entry]


@kernel
def neighbours(plan: Levels, rules: Rules, draws: Array) -> tuple[Levels, Indices]:
    """Return legal neighbours of a plan, and the span of holds (first, last + 1) in which each differs from it.

    Each row of `draws` has the random numbers of one move, from 0 to 1. A move that changes nothing is left out.
    """
    holds, controls = plan.shape
    movable, signs = rules.movable, rules.signs
    plans, spans = np.empty((len(draws), holds, controls), np.int16), np.empty((len(draws), 2), np.int64)
    count = 0
    attempts = len(draws) if movable.size > 0 else 0
    for draw in draws[:attempts]:
        first_control = movable[int(draw[_CONTROL] * movable.size) if movable.size > 1 else 0]
        # One meter, or a few signs in a row.
        end_control = first_control + 1
        if end_control < signs:
            end_control = min(end_control + int(_MAX_SIGNS_PER_MOVE * draw[_WIDTH] ** 3), signs)
        moved = plans[count]
        copy_plan(plan, moved)
        first, last = holds, 0
        for control in range(first_control, end_control):
            changed = _move_block(plan, moved, control, rules, draw)
            first, last = min(first, changed[0]), max(last, changed[1])
        if last:
            if first_control < signs:
                _push_neighbours(moved[first:last], first_control, end_control, signs, rules.step_down)
            spans[count, 0], spans[count, 1] = first, last
            count += 1
    return plans[:count], spans[:count]


@kernel
def _move_block(plan: Levels, moved: Levels, control: int, rules: Rules, draw: Array) -> tuple[int, int]:
    """Change a random block of one control's holds in `moved`, which starts as a copy of `plan`.

    `draw` holds random numbers from 0 to 1, which choose the kind of change, its place, its length and its size.
    Return the span of holds (first, last + 1) in which the two then differ. Its end is 0 if nothing has changed.
    """
    kind, place, extent, side, pick = draw[_KIND], draw[_PLACE], draw[_EXTENT], draw[_SIDE], draw[_PICK]
    lowest, highest, reach = rules.lowest, rules.highest, rules.reach
    holds, levels = len(plan), highest[-1, control] + 1
    # Mostly short blocks, and now and then one of any length.
    size = 1 + int(
        min(holds, rules.block) * (extent / 0.97) ** 2 if extent < 0.97 else holds * ((extent - 0.97) / 0.03) ** 2
    )
    # The block may overhang either end, so that the first and last holds are changed as often as the others.
    start = int(place * (holds + size - 1)) - size + 1
    first, last = max(start, 0), min(start + size, holds)
    direction = 1 if side < 0.5 else -1
    stride = 1 + int(pick**3 * levels / 4)
    for hold in range(first, last):
        if kind < _TILT:  # Shift the whole block up or down.
            value = plan[hold, control] + direction * stride
        elif kind < _LEVEL:  # Tilt it: one half goes up and the other down, or only its ends do.
            in_first_half = 2 * hold < first + last - 1 or hold == first
            value = plan[hold, control] + (direction if in_first_half else -direction) * stride
            if first + 2 < hold + 1 < last - 1 and pick < 0.5:
                value = plan[hold, control]
        elif kind < _EXTEND:  # Set it to one level.
            value = int(pick * levels)
        elif kind < _SLIDE:  # Extend the value before or after it.
            value = plan[min(max(first - 1 if direction > 0 else last, 0), holds - 1), control]
        elif kind < _COPY:  # Slide it by one hold.
            value = plan[min(max(hold + direction, 0), holds - 1), control]
        else:  # Copy it from another time.
            value = plan[(hold + direction * (1 + int(pick * pick * holds))) % holds, control]
        moved[hold, control] = min(max(value, lowest[hold, control]), highest[hold, control])
    # Pull the later holds along, and then the earlier ones, so that no change is larger than the rules allow.
    for hold in range(first + 1, holds):
        before, max_change = moved[hold - 1, control], reach[hold, control]
        moved[hold, control] = min(max(moved[hold, control], before - max_change), before + max_change)
    for hold in range(first - 1, -1, -1):
        after, max_change = moved[hold + 1, control], reach[hold + 1, control]
        moved[hold, control] = min(max(moved[hold, control], after - max_change), after + max_change)
    first, last = holds, 0
    for hold in range(holds):
        if moved[hold, control] != plan[hold, control]:
            first, last = min(first, hold), hold + 1
    return first, last


@kernel
def _push_neighbours(rows: Levels, first_control: int, end_control: int, signs: int, step_down: int) -> None:
    """Restore the step-down rule in place, after the signs before `end_control` were moved.

    Signs upstream come down with the moved ones, and signs downstream go up with them.
    """
    for row in rows:
        for sign in range(end_control - 2, -1, -1):
            row[sign] = min(row[sign], row[sign + 1] + step_down)
        for sign in range(end_control, signs):
            row[sign] = max(row[sign], row[sign - 1] - step_down)


@kernel
def accept(
    plan: Levels,
    plans: Levels,
    spans: Indices,
    effect_ends: Indices,
    cost_changes: Array,
    allowance: Array,
    change_cost: float,
) -> None:
    """Apply to `plan`, in place, each acceptable move whose effects overlap those of no move taken before.

    A move has its new plan in `plans`, the holds that it changes in `spans`, and the hold by which its effect has died
    away in `effect_ends`. It is acceptable if its change of cost, plus `change_cost` for each change of a sign or meter
    that it adds, is below its `allowance`.
    """
    holds, controls = plan.shape
    taken = np.zeros(holds, np.bool_)
    for move in range(len(plans)):
        first, last = max(spans[move, 0] - 1, 0), min(max(effect_ends[move], spans[move, 1] + 1), holds)
        added_changes, clash = 0, False
        for hold in range(first, last):
            clash |= taken[hold]
        if clash:
            continue
        for hold in range(first + 1, min(spans[move, 1] + 1, holds)):
            for control in range(controls):
                changes_after = plans[move, hold, control] != plans[move, hold - 1, control]
                changes_before = plan[hold, control] != plan[hold - 1, control]
                added_changes += int(changes_after) - int(changes_before)
        # Between equally good plans, prefer the one that changes the signs less often.
        if cost_changes[move] + change_cost * added_changes < allowance[move]:
            for hold in range(first, last):
                taken[hold] = True
                for control in range(controls):
                    plan[hold, control] = plans[move, hold, control]
