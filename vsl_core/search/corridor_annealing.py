"""Annealing for corridors, whose traffic remembers a change for hours: good moves are tried together.

The rounds run in one kernel. They are so short that Python between them would take most of the time.
"""

import numpy as np

from vsl_core.arrays import Array, Indices, Levels
from vsl_core.search import annealing_moves
from vsl_core.search.lattice import Lattice
from vsl_core.solvers.compiling import kernel_using
from vsl_core.solvers.corridor import batches
from vsl_core.solvers.corridor.simd import WIDTH
from vsl_core.solvers.corridor.solver import CorridorSolver

kernel = kernel_using(annealing_moves, *batches.SOURCES)

# How many moves each trial of a combination holds.
_COMBINED = (1, 2, 3, 5, 8, 12, 18, 32)
_OFF_REST = 0.1
"""Each hold in which a control acts counts as this much of a change."""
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
    """The plan after rounds of `count` moves until `work` is done, and the nominal seconds that they took."""
    solver = lattice.solver
    assert isinstance(solver, CorridorSolver)
    step_seconds = solver.nominal_seconds * (WIDTH if solver.runs.alike else 1 / len(solver.runs.starts)) / solver.steps
    round_seconds = _ROUND_SECONDS + count * (_MOVE_SECONDS + plan.size * _ENTRY_SECONDS)
    budget, prices = (
        (work, step_seconds, round_seconds),
        (temperature / solver.model.dt, change_cost / solver.model.dt),
    )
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
        prices,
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
    prices: tuple[float, float],
) -> tuple[Levels, float]:
    (work, step_seconds, round_seconds), (temperature, change_cost) = budget, prices
    np.random.seed(seed)  # noqa: NPY002  In a kernel, this is the thread's own generator.
    draws, whole_run = np.empty((count, annealing_moves.DRAWS)), (edges[-1] - edges[0]) * len(runs.starts)
    recorded, done = batches.record(runs, edges, _shown(values, plan)), whole_run * step_seconds
    while True:
        for move in range(count):
            for k in range(annealing_moves.DRAWS):
                draws[move, k] = np.random.random()  # noqa: NPY002
        if calming:
            annealing_moves.make_calming(draws)
        plans, spans = annealing_moves.neighbours(plan, rules, draws)
        bars = np.empty(len(plans))
        for move in range(len(plans)):
            allowance = -temperature * np.log(1 - np.random.random())  # noqa: NPY002
            bars[move] = allowance - change_cost * _added_changes(plan, plans[move], spans[move], rules.highest)
        scores, _, steps = batches.try_plans(runs, recorded, edges, values, plans, spans, bars)
        for move in range(len(plans)):
            scores[move] -= bars[move]
        plans, spans = _combinations(plan, plans, spans, scores)
        if len(plans) > 1:
            for move in range(len(plans)):
                bars[move] = batches.NO_BAR
            scores, _, more = batches.try_plans(runs, recorded, edges, values, plans, spans, bars)
            steps += more
            for move in range(len(plans)):
                scores[move] += change_cost * _added_changes(plan, plans[move], spans[move], rules.highest)
        if len(plans):
            plan = plans[batches.ordered(scores)[0] if len(plans) > 1 else 0]
        done += round_seconds + steps * step_seconds
        if done >= work:
            return plan, done
        if len(plans):
            recorded, done = batches.record(runs, edges, _shown(values, plan)), done + whole_run * step_seconds


@kernel
def _shown(values: Array, plan: Levels) -> Array:
    shown = np.empty(plan.shape)
    for k in range(len(plan)):
        for control in range(plan.shape[1]):
            shown[k, control] = values[control, plan[k, control]]
    return shown


@kernel
def _added_changes(plan: Levels, moved: Levels, span: Indices, rest: Levels) -> float:
    changes = acting = 0
    for k in range(span[0], min(span[1] + 1, len(plan))):
        before = max(k - 1, 0)
        for c in range(plan.shape[1]):
            changes += int(moved[k, c] != moved[before, c]) - int(plan[k, c] != plan[before, c])
            acting += int(moved[k, c] != rest[k, c]) - int(plan[k, c] != rest[k, c])
    return changes + _OFF_REST * acting


@kernel
def _combinations(plan: Levels, plans: Levels, spans: Indices, scores: Array) -> tuple[Levels, Indices]:
    """The plan with the best move, with the best two, and so on, of those that score below 0.

    A move that touches a better one is left out, so that the rules still hold.
    """
    holds, controls = plan.shape
    combined, covered = np.empty((len(_COMBINED), holds, controls), np.int16), np.empty((len(_COMBINED), 2), np.int64)
    touched, current = np.zeros((holds + 2, controls + 2), np.bool_), plan.copy()
    first, last, taken, count = holds, 0, 0, 0
    for move in batches.ordered(scores):
        if scores[move] >= 0 or taken == _COMBINED[-1]:
            break
        if _merge(plan, plans[move], spans[move], touched, current):
            first, last, taken = min(first, spans[move, 0]), max(last, spans[move, 1]), taken + 1
            count += count == 0 or taken > _COMBINED[count - 1]
            annealing_moves.copy_plan(current, combined[count - 1])
            covered[count - 1, 0], covered[count - 1, 1] = first, last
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
