"""Annealing for corridors, whose traffic remembers a change for hours: good moves are tried together.

The rounds run in one kernel. They are so short that Python between them would take most of the time.
"""

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.compiling.decorators import kernel_using
from vsl_core.models.corridor import batches
from vsl_core.models.corridor.simd import WIDTH
from vsl_core.models.corridor.solver import CorridorSolver
from vsl_core.search.discrete import moves as annealing_moves
from vsl_core.search.discrete.lattice import Lattice

kernel = kernel_using(annealing_moves, *batches.SOURCES)

# How many moves each trial of a combination holds.
_COMBINATION_SIZES = (1, 2, 3, 5, 8, 12, 18, 32)
_ACTING_WEIGHT = 0.1
"""Each hold in which a control acts counts as this much of a change."""
# The nominal seconds of a round besides its simulations: fixed, for each move, and for each entry of a moved plan.
_ROUND_SECONDS, _MOVE_SECONDS, _ENTRY_SECONDS = 10e-6, 0.3e-6, 0.1e-9


def combine_moves(
    lattice: Lattice,
    plan: Levels,
    seed: int,
    work: float,
    count: int,
    block: int,
    temperature: float,
    change_cost: float,
    calming: bool,
) -> tuple[Levels, float]:
    """Anneal until `work` nominal seconds are spent, and return the new plan and the seconds that it took.

    Each round tries `count` moves, most of them at most `block` holds long. `temperature` and `change_cost`, the
    penalty for one change of a sign or meter, are in units of the cost. With `calming`, most moves remove changes.
    """
    solver = lattice.solver
    assert isinstance(solver, CorridorSolver)
    # The time of one step of a group of eight slots. `nominal_seconds` covers all steps, and only the slots in use.
    step_seconds = solver.nominal_seconds * (WIDTH if solver.runs.alike else 1 / len(solver.runs.starts)) / solver.steps
    round_seconds = _ROUND_SECONDS + count * (_MOVE_SECONDS + plan.size * _ENTRY_SECONDS)
    budget = (work, step_seconds, round_seconds)
    # The kernel's costs are sums over steps, not yet multiplied by the length of a step.
    acceptance = (temperature / solver.model.dt, change_cost / solver.model.dt)
    return _rounds(
        solver.runs,
        lattice.edges,
        lattice.values,
        plan,
        annealing_moves.rules_of(lattice, block),
        seed,
        count,
        calming,
        budget,
        acceptance,
    )


@kernel
def _rounds(
    runs: batches.Runs,
    edges: Indices,
    values: Array,
    plan: Levels,
    rules: annealing_moves.Rules,
    seed: int,
    count: int,
    calming: bool,
    budget: tuple[float, float, float],
    acceptance: tuple[float, float],
) -> tuple[Levels, float]:
    """Run the rounds of `combine_moves`, and return the new plan and the nominal seconds spent.

    A round tries each move alone, then combinations of the acceptable ones, and takes the best combination. A move is
    acceptable if its change of cost lies below a random threshold, as in the Metropolis rule.
    """
    work, step_seconds, round_seconds = budget
    temperature, change_cost = acceptance
    np.random.seed(seed)  # noqa: NPY002  In a kernel, this is the thread's own generator.
    draws = np.empty((count, annealing_moves.DRAWS))
    whole_run_steps = (edges[-1] - edges[0]) * len(runs.starts)
    recorded = batches.record(runs, edges, _values_shown(values, plan))
    spent = whole_run_steps * step_seconds
    while True:
        # Draw the moves, and try each alone. A score under 0 means that the move is acceptable.
        for move in range(count):
            for k in range(annealing_moves.DRAWS):
                draws[move, k] = np.random.random()  # noqa: NPY002
        if calming:
            annealing_moves.make_calming(draws)
        plans, spans = annealing_moves.neighbours(plan, rules, draws)
        thresholds = np.empty(len(plans))
        for move in range(len(plans)):
            allowance = -temperature * np.log(1 - np.random.random())  # noqa: NPY002
            thresholds[move] = allowance - change_cost * _added_changes(plan, plans[move], spans[move], rules.highest)
        scores, _, steps = batches.try_plans(runs, recorded, edges, values, plans, spans, thresholds)
        for move in range(len(plans)):
            scores[move] -= thresholds[move]
        # Try their combinations, and go on from the best.
        plans, spans = _combinations(plan, plans, spans, scores)
        if len(plans) > 1:
            for move in range(len(plans)):
                thresholds[move] = batches.NO_BAR
            scores, _, further_steps = batches.try_plans(runs, recorded, edges, values, plans, spans, thresholds)
            steps += further_steps
            for move in range(len(plans)):
                scores[move] += change_cost * _added_changes(plan, plans[move], spans[move], rules.highest)
        best = batches.ordered(scores)[0] if len(plans) > 1 else 0
        if len(plans):
            plan = plans[best]
        spent += round_seconds + steps * step_seconds
        if spent >= work:
            return plan, spent
        if len(plans):
            batches.record_again(runs, recorded, edges, _values_shown(values, plan), spans[best, 0])
            spent = spent + whole_run_steps * step_seconds


@kernel
def _values_shown(values: Array, plan: Levels) -> Array:
    """Return the value that each control shows in each hold, from the plan's indices into `values`."""
    shown = np.empty(plan.shape)
    for k in range(len(plan)):
        for control in range(plan.shape[1]):
            shown[k, control] = values[control, plan[k, control]]
    return shown


@kernel
def _added_changes(plan: Levels, moved: Levels, span: Indices, rest: Levels) -> float:
    """Return how many more changes of signs and meters `moved` has than `plan`; negative if it has fewer.

    The two differ only in the holds of `span`. Each hold in which a control is away from `rest` counts as part of a
    change.
    """
    changes = acting = 0
    for hold in range(span[0], min(span[1] + 1, len(plan))):
        before = max(hold - 1, 0)
        for control in range(plan.shape[1]):
            new, old = moved[hold, control], plan[hold, control]
            changes += int(new != moved[before, control]) - int(old != plan[before, control])
            acting += int(new != rest[hold, control]) - int(old != rest[hold, control])
    return changes + _ACTING_WEIGHT * acting


@kernel
def _combinations(plan: Levels, plans: Levels, spans: Indices, scores: Array) -> tuple[Levels, Indices]:
    """Return the plan with the best move made, with the best two, and so on, and the span of holds that each changes.

    `plans`, `spans` and `scores` have a row for each move. Only moves that score below 0 are used. A move that touches
    a better one is left out, so that the rules still hold.
    """
    holds, controls = plan.shape
    combined = np.empty((len(_COMBINATION_SIZES), holds, controls), np.int16)
    covered = np.empty((len(_COMBINATION_SIZES), 2), np.int64)
    touched = np.zeros((holds + 2, controls + 2), np.bool_)
    current = plan.copy()
    first, last = holds, 0
    taken = count = 0
    for move in batches.ordered(scores):
        if scores[move] >= 0 or taken == _COMBINATION_SIZES[-1]:
            break
        if _merge(plan, plans[move], spans[move], touched, current):
            first, last = min(first, spans[move, 0]), max(last, spans[move, 1])
            taken += 1
            # Each combination is overwritten until it has its full number of moves. Then the next one begins.
            if count == 0 or taken > _COMBINATION_SIZES[count - 1]:
                count += 1
            annealing_moves.copy_plan(current, combined[count - 1])
            covered[count - 1, 0], covered[count - 1, 1] = first, last
    return combined[:count], covered[:count]


@kernel
def _merge(plan: Levels, moved: Levels, span: Indices, touched: np.ndarray, current: Levels) -> bool:
    """Make a move in `current` unless it touches an earlier one, and return whether it was made.

    `touched` marks the entries that earlier moves changed, and their neighbours. It has a margin of one entry all
    round.
    """
    for hold in range(span[0], span[1]):
        for control in range(plan.shape[1]):
            if moved[hold, control] != plan[hold, control] and touched[hold + 1, control + 1]:
                return False
    for hold in range(span[0], span[1]):
        for control in range(plan.shape[1]):
            if moved[hold, control] != plan[hold, control]:
                current[hold, control] = moved[hold, control]
                for near in range(3):
                    touched[hold + near, control + 1] = touched[hold + 1, control + near] = True
    return True
