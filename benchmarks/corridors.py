"""The corridor's kernels and searches."""

import statistics
import time

import numpy as np

from benchmarks.common import in_fresh_process, print_table, seconds, side_by_side
from benchmarks.metanet_peer import MetanetPeer
from tests.support.corridors import long_corridor
from vsl_core import cost, load_scenario, solve
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.models.corridor.simd import WIDTH
from vsl_core.models.road.problem import RoadProblem
from vsl_core.monitor import Monitor
from vsl_core.policies.control.legal import legal_plans


def run() -> None:
    _predictive()
    _cell_rates()
    rows = []
    for name, scenario, rounds, aim in (
        *((f"`{name}`", load_scenario(name), 3, "3 s") for name in ("merge", "hegyi", "roadworks")),
        ("30 km, 25 signs, 15 meters, 6 h", long_corridor(), 1, "30 s, 500 MB"),
    ):
        measured = in_fresh_process(scenario, "sign_plan", rounds)
        costs = f"{cost(scenario):,.1f}; {measured.cost:,.1f}"
        rows.append((name, costs, seconds(measured.seconds), f"{measured.peak:.0f} MB", aim))
    spent = "Time spent (veh·h): no control; with the plan"
    print_table(("`sign_plan` on", spent, "Time", "Peak memory of the process", "Aim"), rows)


def _predictive() -> None:
    """The peer takes too long to take turns, so ours runs before and after it. Building its problem is not timed."""
    scenario = load_scenario("hegyi")
    peer = MetanetPeer(scenario)
    np.testing.assert_allclose(peer.time_spent(np.array([60, 60, 1])), cost(scenario, 60), rtol=1e-9)
    ours, started = [solve(scenario, "predictive") for _ in range(3)], time.perf_counter()
    their_cost, theirs = peer.time_spent(), time.perf_counter() - started
    ours += [solve(scenario, "predictive") for _ in range(3)]
    assert not [warning for warning in ours[0].warnings if "sign rules" in warning]
    taken = statistics.median(result.seconds for result in ours)
    row = (f"{ours[0].cost:,.1f} / {their_cost:,.1f}", seconds(taken), seconds(theirs), f"{theirs / taken:.0f}", 50)
    print_table(
        ("Work", "Vehicle-hours, ours / peer's", "Our run time", "Peer's run time", "Ratio", "Aim"),
        [("`predictive` on `hegyi`", *row)],
    )


def _cell_rates() -> None:
    """Trials of 64 plans that each run to the end, as a search makes them. The run of their base is not counted."""
    road = RoadProblem(load_scenario("test2", {"road.inlet": "spill", "road.diagram": "capped"}))
    speed = np.full(road.steps, 0.75)
    works, updates = [lambda: road.solver.cost(speed)], [road.steps * road.scenario.cells]
    for scenario in (load_scenario("merge"), long_corridor(), load_scenario("hegyi")):
        lattice = legal_plans(CorridorProblem(scenario)).lattice
        plans, spans = np.array([list(lattice.constants())[2]] * 8 * WIDTH), np.tile([0, lattice.holds], (8 * WIDTH, 1))
        works.append(
            lambda lattice=lattice, plans=plans, spans=spans: lattice.try_changes(
                lattice.highest, plans, spans, Monitor()
            )
        )
        updates.append(len(plans) * scenario.steps * scenario.cells)
    rates = np.array(updates) / side_by_side(*works, rounds=15, repeat=5)
    names = ("Single road, congested", "First order, `merge`", "First order, 30 km", "METANET, `hegyi`")
    rows = [(name, f"{rate / 1e9:.2f}", f"{rate / rates[0]:.2f}") for name, rate in zip(names, rates, strict=True)]
    print_table(("Cell updates on one core", "Billions a second", "Relative to the single road (aim: 0.5)"), rows)
