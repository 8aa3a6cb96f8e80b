"""The two models against the published figures, against the equations written out plainly, and against theory."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.corridors import corridor, random_corridor
from vsl_core import cost, cost_gradient, load_scenario, simulate, solve
from vsl_core.models.corridor import batches
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.models.corridor.solver import CorridorSolver
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.monitor import Monitor
from vsl_core.policies.control.legal import legal_plans
from vsl_core.scenario.documents import from_document, to_document
from vsl_core.search.discrete.moves import propose

seeds, models = st.integers(0, 10**6), st.sampled_from(["first_order", "metanet"])


@pytest.mark.parametrize(
    ("preset", "rates", "figures"),
    [
        ("merge", {"B": 500, "G": 900}, (1691.829797, 1829.718742, 1625.418278)),
        ("hegyi", {"5": 900}, (1438.929592, 1478.185088, 1395.210066)),
    ],
)
def test_the_reference_figures(preset, rates, figures):
    scenario = load_scenario(preset)
    plans = {f"stretch.{name}.on_ramp.plan": rate for name, rate in rates.items()}
    found = solve(scenario, "fixed_max"), simulate(scenario, 60), solve(load_scenario(preset, plans), "manual")
    assert [result.cost for result in found] == pytest.approx(figures, abs=1e-6)
    assert cost(scenario, rates=rates) == pytest.approx(figures[2], abs=1e-6)


def test_the_lower_bounds():
    assert solve(load_scenario("merge"), "fixed_max").lower_bound == pytest.approx(1130.561971, abs=1e-6)
    assert solve(load_scenario("bottleneck"), "fixed_min").lower_bound == pytest.approx(585.718, abs=1e-3)


def restless_plan(scenario, seed):
    """Within the bounds and on no kink of the cost: limits and rates for each step, which change every few."""
    rng, layout = np.random.default_rng(seed), scenario.layout
    holds = np.arange(scenario.steps) // 17
    limits = rng.uniform(41, 99, (holds[-1] + 1, len(layout.signs)))
    rates = rng.uniform(250, 0.99 * layout.ramp_capacity[layout.meters], (holds[-1] + 1, len(layout.meters)))
    return limits[holds], rates[holds]


def plain_time_spent(scenario, limits, rates, demand=1.0, factor=1.0):
    """The manual's equations cell by cell, in densities and flows."""
    layout, dt, steps, model = scenario.layout, scenario.dt, scenario.steps, scenario.metanet
    n, length, free, drop = map(layout.by_cell, (layout.lanes, layout.cell_lengths, layout.free_speed, layout.drop))
    critical, jam = factor * layout.by_cell(layout.critical), factor * layout.by_cell(layout.jam)
    share, narrowed = np.zeros((steps, n.size)), np.full((steps, n.size), np.inf)
    ramps = {}
    for k, stretch in enumerate(scenario.stretch):
        first, end = layout.first_cells[k : k + 2]
        if stretch.off_ramp:
            share[:, end - 1] = scenario.sampled(stretch.off_ramp.share, "")
        if stretch.incident:
            narrowed[:, first:end] = factor * scenario.capacities(stretch.incident)[:, None]
        if ramp := stretch.on_ramp:
            rate = rates[:, layout.meters.index(k)] if ramp.meter else np.full(steps, np.inf)
            ramps[first] = ramp, scenario.sampled(ramp.inflow, "") * demand, rate
    inflow, exits, driven = (
        scenario.inflow_values() * demand,
        scenario.exit_capacities(),
        layout.by_cell(layout.driven(limits)),
    )
    r, v, entry, queues, total = layout.initial_density(), layout.initial_speed(), 0.0, np.zeros(n.size), 0.0
    for t, u in enumerate(driven):
        total += (n @ (r * length) + entry + queues.sum()) * dt
        arrivals, offered, priority, ramp_capacity = np.zeros((4, n.size))
        for cell, (ramp, ramp_inflow, rate) in ramps.items():
            arrivals[cell], ramp_capacity[cell] = ramp_inflow[t], ramp.capacity
            waiting = ramp_inflow[t] + queues[cell] / dt
            offered[cell] = min(waiting, ramp.capacity, max(rate[t], waiting - (ramp.storage or np.inf) / dt))
            priority[cell] = 1 / (n[cell] + 1) if ramp.priority is None else ramp.priority
        waiting = inflow[t] + entry / dt
        if layout.metanet:
            most = np.append(narrowed[t, :-1], min(narrowed[t, -1], exits[t] / (1 - share[t, -1])))
            v = np.minimum(v, most / np.maximum(n * r, 1e-30))
            lost, s = n * r * v, min(v[0], u[0], free[0] * np.exp(-1 / model.a))
            admits = n[0] * s * critical[0] * (-model.a * np.log(max(s, 1e-30) / free[0])) ** (1 / model.a)
            through = np.append(min(waiting, admits), (lost * (1 - share[t]))[:-1])
            joined = np.minimum(offered, np.maximum(ramp_capacity * (jam - r) / (jam - critical), 0))
            tau, wanted = 18 / 3600, np.minimum(free * np.exp(-((r / critical) ** model.a) / model.a), u)
            change = (wanted - v) / tau + v * (np.append(v[0], v[:-1]) - v) / length
            change -= 60 / (tau * length) * (np.append(r[1:], min(r[-1], critical[-1])) - r) / (r + 40)
            change -= model.delta * joined * v / (length * n * (r + 40))
            change -= model.phi * np.maximum(n - np.append(n[1:], n[-1]), 0) * r * v**2 / (length * n * critical)
            v = np.maximum(v + dt * change, 0)
        else:
            w = free * critical / (jam - critical)
            most, capacity = (
                n * jam * u * w / (u + w),
                np.where(np.isfinite(narrowed[t]), narrowed[t], n * free * critical),
            )
            jammed = np.append(0, np.clip(n * u * r / most - 1, 0, 1)[:-1])
            room = np.minimum.reduce([n * w * (jam - r), most, (1 - drop * jammed) * capacity])
            *main, last = np.append(waiting, (1 - share[t]) * np.minimum(n * u * r, most))
            joined = np.minimum(offered, np.maximum(priority * room, room - main))
            through = np.minimum(main, room - joined)
            lost = np.append(through[1:], min(last, exits[t])) / (1 - share[t])
        r = r + dt * (through + joined - lost) / (n * length)
        entry, queues = (waiting - through[0]) * dt, queues + (arrivals - joined) * dt
    return total


@settings(max_examples=30)
@given(seeds, models)
def test_the_kernels_follow_the_equations_and_keep_every_vehicle(seed, model):
    scenario = random_corridor(seed, model)
    limits, rates = restless_plan(scenario, seed)
    result, layout = simulate(scenario, limits, rates), scenario.layout
    assert result.cost == pytest.approx(plain_time_spent(scenario, limits, rates), rel=1e-8)
    assert cost(scenario, limits, rates) == pytest.approx(result.cost, rel=1e-12)
    assert abs(result.balance.error) < 1e-9 * result.balance.arrived
    assert min(result.density.min(), result.queue.min(), result.ramp_queue.min(initial=0)) >= -1e-9
    assert np.all(result.ramp_flow <= layout.ramp_capacity[layout.on_ramps] * (1 + 1e-12))
    if model == "first_order":
        assert np.all(result.density <= layout.by_cell(layout.jam) * (1 + 1e-6))
        assert np.all(result.traffic_speed <= layout.by_cell(layout.free_speed) * (1 + 1e-6))


@pytest.mark.parametrize("model", ["first_order", "metanet"])
def test_each_lane_meets_its_own_errors(model):
    scenario = random_corridor(11, model)
    problem, (limits, rates) = CorridorProblem(scenario), restless_plan(scenario, 0)
    errors = ForecastErrors.drawn(scenario.stress, 11, 0)
    drive = problem.drive(errors)
    for first in range(0, scenario.steps, 17):
        drive.advance(min(first + 17, scenario.steps), np.tile(np.append(limits[first], rates[first]), (11, 1)))
    for run in (0, 5, 10):
        plain = plain_time_spent(
            scenario, limits, rates, errors.demand_factors(run, scenario.steps), errors.capacity[run]
        )
        assert drive.costs[run] == pytest.approx(plain, rel=1e-8)


@settings(max_examples=40)
@given(seeds, models)
def test_the_adjoint_agrees_with_finite_differences(seed, model):
    scenario, rng = random_corridor(seed, model), np.random.default_rng(seed)
    limits, rates = restless_plan(scenario, seed)
    along_limits, along_rates = rng.normal(size=limits.shape), 10 * rng.normal(size=rates.shape)
    ahead, behind = (cost(scenario, limits + h * along_limits, rates + h * along_rates) for h in (1e-6, -1e-6))
    slope = (cost_gradient(scenario, limits, rates) * np.hstack([along_limits, along_rates])).sum()
    assert slope == pytest.approx((ahead - behind) / 2e-6, rel=1e-3, abs=2e-6)


def test_the_gradient_of_one_long_hold_is_the_sum_of_its_steps():
    scenario = load_scenario("merge")
    shown = np.array([[75, 65, 55, 62, 450, 900.0]])
    held = CorridorProblem(scenario).unit_solver.held_gradient(np.array([0, scenario.steps]), shown)[1]
    each_step = cost_gradient(scenario, shown[:, :4].repeat(scenario.steps, 0), {"B": 450, "G": 900})
    np.testing.assert_allclose(held[0], each_step.sum(axis=0), rtol=1e-9)


@settings(max_examples=20)
@given(seeds, models, st.booleans())
def test_a_batch_of_changes_costs_what_whole_runs_say(seed, model, stressed):
    scenario, rng = random_corridor(seed, model), np.random.default_rng(seed)
    problem = CorridorProblem(scenario)
    lattice = legal_plans(problem).lattice
    solver = CorridorSolver(problem.model, ForecastErrors.drawn(scenario.stress, 16, seed) if stressed else None)
    lattice = lattice.window(solver, 0, lattice.holds, None)
    base = lattice.legal_near(rng.integers(0, lattice.highest + 1))
    plans, spans = propose(lattice, base, 13, rng)
    expected = [lattice.cost(plan) - lattice.cost(base) for plan in plans]
    np.testing.assert_allclose(lattice.try_changes(base, plans, spans, Monitor())[0], expected, atol=1e-3)


@settings(max_examples=20)
@given(seeds, models)
def test_splitting_a_stretch_changes_nothing(seed, model):
    document = to_document(random_corridor(seed, model, **{"numerics.cell_length": 0.25, "numerics.step": "1 s"}))
    place = np.random.default_rng(seed).integers(len(document["stretch"]))
    whole = document["stretch"][place] | {"length": 1.25}
    first = {key: value for key, value in whole.items() if key != "off_ramp"} | {"length": 0.5}
    second = {key: value for key, value in whole.items() if key != "on_ramp"} | {"length": 0.75, "name": "second"}

    def with_parts(*parts):
        stretches = [*document["stretch"][:place], *parts, *document["stretch"][place + 1 :]]
        return simulate(from_document(document | {"stretch": stretches}), 70, 500)

    one, two = with_parts(whole), with_parts(first, second)
    assert two.cost == pytest.approx(one.cost, rel=1e-10)
    np.testing.assert_allclose(two.density, one.density, atol=1e-4)


@settings(max_examples=25)
@given(seeds, st.booleans())
def test_no_plan_beats_the_bound(seed, no_drop):
    changes = {"search.effort": 0.1} | ({"road.drop": 0.0} if no_drop else {})
    scenario = random_corridor(seed, steady_shares=True, **changes)
    results = (
        solve(scenario, "fixed_max"),
        solve(scenario, "predictive"),
        simulate(scenario, *restless_plan(scenario, 1)),
    )
    assert all(result.cost >= result.lower_bound * (1 - 1e-12) for result in results)


def test_the_bound_holds_for_an_incident_on_one_cell_and_is_tight_there():
    scenario = corridor({}, {"length": 0.25, "incident": {"capacity": 1500, "start": "10 min"}}, {})
    result = solve(scenario, "fixed_max")
    assert result.lower_bound == pytest.approx(result.cost, rel=1e-9)


@pytest.mark.parametrize(
    ("preset", "model"), [("merge", "metanet"), ("hegyi", "first_order"), ("roadworks", "metanet")]
)
def test_changing_the_model_is_one_setting(preset, model):
    result = solve(load_scenario(preset, {"road.model": model}), "fixed_max")
    assert result.solver == model and np.isfinite(result.cost) and abs(result.balance.error) < 1e-6


def test_metanet_says_so_when_it_runs_away():
    rough = {"road.model": "metanet", "numerics.cell_length": 0.25, "numerics.step": "6 s", "metanet.eta": 300}
    parts = {}, {"incident": {"capacity": 300}}
    assert any("not to be trusted" in text for text in solve(corridor(*parts, **rough), "fixed_max").warnings)
    sound = solve(corridor({}, {"lanes": 1}, **{"road.model": "metanet", "inflow": 1500}), "fixed_max")
    assert not any("METANET" in text for text in sound.warnings)


def test_poor_moves_are_given_up_early_and_the_others_keep_their_costs():
    scenario, rng = load_scenario("merge"), np.random.default_rng(0)
    problem = CorridorProblem(scenario)
    lattice, runs = (
        legal_plans(problem).lattice,
        problem.solver_under(ForecastErrors.drawn(scenario.stress, 48, 0)).runs,
    )
    plans, spans = propose(lattice, lattice.highest, 60, rng)
    trial = runs, batches.record(runs, lattice.edges, lattice.shown(lattice.highest)), lattice.edges, lattice.values
    whole, _, all_steps = batches.try_plans(*trial, plans, spans, np.full(len(plans), batches.NO_BAR))
    raced, _, steps = batches.try_plans(*trial, plans, spans, np.zeros(len(plans)))
    kept = raced < batches.NO_BAR
    assert kept[whole.argmin()]
    np.testing.assert_array_equal(raced[kept], whole[kept])
    assert steps < 0.7 * all_steps
