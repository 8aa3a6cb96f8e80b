"""The kernels against CasADi and NumPy, on the paper's grid. Each pair must first agree on its numbers.

Where the road cannot congest, our solver runs only the free-flow update, and so then does the peer.
"""

import contextlib
import gc
import tempfile
from functools import partial

import casadi
import numpy as np

from benchmarks.common import print_table, seconds, side_by_side
from vsl_core import load_scenario, solve
from vsl_core.arrays import Array
from vsl_core.compiling.decorators import kernel
from vsl_core.cores import THREADS
from vsl_core.models.road.exact import Exact
from vsl_core.models.road.model import Model
from vsl_core.models.road.problem import RoadProblem
from vsl_core.monitor import Monitor
from vsl_core.search.continuous.descent import quasi_newton
from vsl_core.search.continuous.plans import Space

_GOAL = 1.002 * 0.015181
_JIT = {"jit": True, "compiler": "shell", "jit_options": {"flags": ["-O3", "-march=native"]}}


Row = tuple[str, str, float, float]


def run() -> None:
    free = RoadProblem(load_scenario("test2", {"road.inlet": "spill"}))
    congested = RoadProblem(load_scenario("test2", {"road.inlet": "spill", "bottleneck.capacity": 0.3}))
    assert free.model.free_flow and not congested.model.free_flow
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        rows = [*_gradients(free), *_gradients(congested), _descent(free), _random(free), _random(congested)]
        gc.collect()  # CasADi removes its compiled files from the current folder.
    table = [(a, b, seconds(ours), seconds(peer), f"{peer / ours:.1f}") for a, b, ours, peer in rows]
    print_table(("Work", "Peer", "Ours", "Peer's", "Ratio"), table)
    _cell_rates(free, _wavy(free))


def _wavy(problem: RoadProblem) -> Array:
    return 0.75 + 0.2 * np.sin(1.3 * problem.scenario.times + 0.4)


def _regime(problem: RoadProblem) -> str:
    return "free flow" if problem.model.free_flow else "congested"


def _gradients(problem: RoadProblem) -> list[Row]:
    plan, (speed, cost) = _wavy(problem), _casadi_cost(problem.model)
    peer = casadi.Function("cost_and_gradient", [speed], [cost, casadi.gradient(cost, speed)], _JIT)
    # A buffer spares CasADi the conversion of its arguments.
    buffer, evaluate = peer.buffer()
    their_cost, their_gradient = np.empty(1), np.empty(plan.size)
    buffer.set_arg(0, memoryview(plan))
    buffer.set_res(0, memoryview(their_cost))
    buffer.set_res(1, memoryview(their_gradient))
    evaluate()
    our_cost, our_gradient = problem.solver.cost_and_gradient(plan)
    np.testing.assert_allclose(our_cost, their_cost[0], rtol=1e-10)
    np.testing.assert_allclose(our_gradient, their_gradient, atol=1e-10)
    solvers = {"Godunov": problem.solver}
    if problem.model.free_flow:
        solvers["Exact"] = Exact(problem.model)
        _check_exact_against_fine_grids(solvers["Exact"].cost(plan))
    *ours, theirs = side_by_side(
        *(partial(each.cost_and_gradient, plan) for each in solvers.values()), evaluate, rounds=15, repeat=20
    )
    return [
        (f"{name} cost and gradient, {_regime(problem)}", "CasADi, compiled", taken, theirs)
        for name, taken in zip(solvers, ours, strict=True)
    ]


def _check_exact_against_fine_grids(exact_cost: float) -> None:
    """The exact solver has no twin in CasADi, so it is held to the limit of the scheme that has."""
    costs = []
    for cells in (800, 1600):
        fine = RoadProblem(load_scenario("test2", {"road.inlet": "spill", "numerics.cells": cells}))
        costs.append(fine.cost(_wavy(fine)))
    np.testing.assert_allclose(exact_cost, 2 * costs[1] - costs[0], rtol=5e-3)


def _casadi_cost(model: Model) -> tuple[casadi.MX, casadi.MX]:
    density, data = casadi.SX.sym("density", model.initial.size), casadi.SX.sym("data", 3)
    v, inflow, target = casadi.vertsplit(data)
    if model.free_flow:
        flux = casadi.vertcat(casadi.fmin(inflow, v * model.critical), v * density)
    else:
        demand = v * casadi.fmin(density, model.critical)
        supply = v * model.critical * casadi.fmin(1, (model.jam - density) / (model.jam - model.critical))
        leaving = casadi.fmin(demand[-1], model.exit_capacity[0])
        flux = casadi.vertcat(casadi.fmin(casadi.vertcat(inflow, demand[:-1]), supply), leaving)
    after = density - model.dt / model.dx * (flux[1:] - flux[:-1])
    step = casadi.Function("step", [density, data], [after, (flux[-1] - target) ** 2 * model.dt])
    speed = casadi.MX.sym("speed", model.inflow.size)
    series = casadi.horzcat(speed, model.inflow, model.target).T
    return speed, casadi.sum2(step.mapaccum(model.inflow.size)(model.initial, series)[1])


def _descent(problem: RoadProblem) -> Row:
    """Each side gets just the iterations that it needs to reach the goal, found in an untimed run."""
    speed, cost = _casadi_cost(problem.model)
    start, space = np.full(problem.steps, 0.75), Space.even(problem.solver, problem.steps, None)

    def ipopt(iterations: int) -> casadi.Function:
        options = {"hessian_approximation": "limited-memory", "max_iter": iterations, "print_level": 0, "sb": "yes"}
        return casadi.nlpsol(
            "descent", "ipopt", {"x": speed, "f": cost}, _JIT | {"ipopt": options, "print_time": False}
        )

    def needed(history: list[float]) -> int:
        assert min(history) <= _GOAL, f"the descent ended at {min(history)}"
        return int(np.argmax(np.array(history) <= _GOAL))

    trial = ipopt(500)
    trial(x0=start, lbx=0.5, ubx=1)
    peer = ipopt(needed(trial.stats()["iterations"]["obj"]))
    assert problem.cost(np.clip(peer(x0=start, lbx=0.5, ubx=1)["x"].full().ravel(), 0.5, 1)) <= _GOAL * 1.0001
    count = needed(quasi_newton(space, start, 500, 0, Monitor()).history)
    works = (lambda: quasi_newton(space, start, count, 0, Monitor()), lambda: peer(x0=start, lbx=0.5, ubx=1))
    ours, theirs = side_by_side(*works, rounds=5)
    return "One descent to within 0.2% of the best cost, free flow", "CasADi with IPOPT", ours, theirs


def _numpy_costs(model: Model, choices: np.ndarray) -> Array:
    """The same scheme for all plans at once, in place, with no allocation in the loop."""
    density = np.tile(model.initial[:, None], len(choices))
    flux, supply = np.empty((len(density) + 1, len(choices))), np.empty_like(density)
    costs, slope = np.zeros(len(choices)), model.critical / (model.jam - model.critical)
    for fast, inflow, target in zip(choices.T, model.inflow, model.target, strict=True):
        speed = np.where(fast, model.fastest, model.slowest)
        if model.free_flow:
            np.subtract(density[:-1], density[1:], out=supply[1:])
            supply[0], leaving = np.minimum(inflow / speed, model.critical) - density[0], density[-1]
        else:
            np.minimum(density, model.critical, out=flux[1:])
            flux[0] = np.minimum(inflow / speed, model.critical)
            np.multiply(np.subtract(model.jam, density, out=supply), slope, out=supply)
            np.minimum(flux[:-1], supply, out=flux[:-1])
            leaving = np.minimum(flux[-1], model.exit_capacity[0] / speed, out=flux[-1])
            np.subtract(flux[:-1], flux[1:], out=supply)
        costs += (speed * leaving - target) ** 2
        density += np.multiply(supply, speed * model.dt / model.dx, out=supply)
    return costs * model.dt


def _random(problem: RoadProblem) -> Row:
    def peer() -> Array:
        words = np.random.PCG64(0).random_raw(1000 * -(-problem.steps // 64)).astype("<u8")
        return _numpy_costs(
            problem.model, np.unpackbits(words.view(np.uint8).reshape(1000, -1), axis=1, count=problem.steps)
        )

    np.testing.assert_allclose(solve(problem.scenario, "random").sample_costs, peer(), rtol=1e-10)
    ours, theirs = side_by_side(lambda: solve(problem.scenario, "random"), peer, rounds=5)
    return f"1,000 random plans, {_regime(problem)}, ours on {THREADS} threads", "batched NumPy", ours, theirs


@kernel
def _bare_updates(values: Array, others: Array, rounds: int) -> None:
    for _ in range(rounds):
        for j in range(values.size):
            values[j] += 0.5 * (others[j] - values[j])


def _cell_rates(problem: RoadProblem, plan: Array) -> None:
    """The limit is the same arithmetic on arrays that stay in the first-level cache, with no neighbour to wait for."""
    general = RoadProblem(load_scenario("test2", {"road.inlet": "spill", "road.diagram": "capped"})).solver
    values, others, updates = np.zeros(1024), np.ones(1024), 100 * problem.steps
    works = (
        lambda: _bare_updates(values, others, updates // 1024),
        lambda: problem.solver.cost(plan),
        lambda: general.cost(plan),
    )
    times = side_by_side(*works, rounds=15, repeat=50)
    names = ("The processor's limit", "Free flow", "With congestion")
    rows = [
        (name, f"{updates / time / 1e9:.1f}", f"{times[0] / time:.0%}") for name, time in zip(names, times, strict=True)
    ]
    print_table(("Cell updates on one core", "Billions a second", "Share of the limit"), rows)
