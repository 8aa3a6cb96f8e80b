"""Breakdown by chance, against Weibull's formula and the theory of queues."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.corridors import corridor, random_corridor
from vsl_core import InputError, load_scenario, save_scenario, simulate, solve, stress_test
from vsl_core.models.corridor.bound import with_bunched_arrivals
from vsl_core.models.corridor.model import BREAKDOWNS, BROKEN
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.models.forecast_errors import ForecastErrors
from vsl_core.monitor import Monitor
from vsl_core.scenario.documents import from_document, to_document, with_settings
from vsl_core.scenario.editing import edited
from vsl_core.scenario.links import pack, unpack
from vsl_core.scenario.warnings import scenario_warnings
from vsl_core.studies.stress import stress_costs

ONLY_CHANCE = {"stress.demand": 0.0, "stress.capacity": 0.0}
REFITS = {"scale": [0.8, 2.0], "discharge": [1.0, 1.0], "ramp_loss": [0.0, 0.0]}


def merge(mainline=2900, ramp=600, breakdown=None, **settings):
    """It starts in its steady state."""
    breakdown = {"scale": 4100, "shape": 13, "discharge": 3000} | (breakdown or {})
    on_ramp = {"inflow": ramp, "meter": True, "priority": 1.0}
    approach = {"length": 8.0, "initial_density": mainline / 200}
    merging = {"on_ramp": on_ramp, "breakdown": breakdown, "initial_density": 17.5}
    return corridor(approach, merging, **{"inflow": mainline} | ONLY_CHANCE | settings)


def rows_after(scenario, minutes, row, rate=1800.0, runs=4000):
    problem = CorridorProblem(scenario)
    drive = problem.drive(ForecastErrors.drawn(scenario.stress, runs, 0))
    drive.advance(round(minutes / 60 / problem.dt), np.full((runs, 1), rate))
    return drive.states[:, problem.model.stretches["breakdown"][1] + row]


@pytest.mark.parametrize(
    ("shape", "ramp_loss", "minutes"), [(13, 0.0, 5), (13, 0.0, 30), (25, 0.5, 20), (8.5, -0.3, 20)]
)
def test_steady_traffic_breaks_down_with_weibulls_chance(shape, ramp_loss, minutes):
    scenario = merge(breakdown={"shape": shape, "ramp_loss": ramp_loss}, **{"chance.averaging": "1 s"})
    expected = 1 - np.exp(-minutes / 5 * ((3500 + ramp_loss * 600) / 4100) ** shape)
    assert np.mean(rows_after(scenario, minutes, BROKEN) > 0) == pytest.approx(expected, abs=0.025)


@pytest.mark.parametrize(("rate", "discharge"), [(1800, 3000 - 0.5 * 600), (300, 3000 - 0.5 * 300)])
def test_a_queue_discharges_less_for_each_vehicle_that_joins(rate, discharge):
    result = simulate(merge(breakdown={"scale": 3000, "ramp_loss": 0.5}), rates=rate)
    assert result.outflow[-1] == pytest.approx(discharge, rel=1e-6)


def test_the_discharge_follows_its_variation():
    variation = {"times": ["0 min", "30 min"], "values": [1.0, 0.9], "between": "hold"}
    outflow = simulate(merge(breakdown={"scale": 3000, "variation": variation})).outflow
    assert outflow[[outflow.size // 3, -1]] == pytest.approx([3000, 2700], rel=1e-6)


def test_the_forecast_breaks_down_at_the_median_time():
    result = simulate(merge(**{"chance.averaging": "1 s"}))
    median_hours = np.log(2) / (3500 / 4100) ** 13 / 12
    at_the_end = result.times[np.argmax((result.outflow < 3250) & (result.times > 0.1))]
    assert at_the_end == pytest.approx(median_hours + 2 / 100, abs=0.01)


def test_a_bottleneck_recovers_when_its_queue_is_gone_and_can_break_down_again():
    peaks = {"times": ["0 min", "10 min", "40 min"], "values": [3300, 1000, 3300], "between": "hold"}
    scenario = merge(breakdown={"scale": 3300}, inflow=peaks)
    assert rows_after(scenario, 10, BROKEN).min() == 1 and rows_after(scenario, 39, BROKEN).max() == 0
    assert np.median(rows_after(scenario, 39, BREAKDOWNS)) == 1 and rows_after(scenario, 60, BROKEN).min() == 1


@pytest.mark.parametrize("bunching", [0.3, 1.0])
def test_arrivals_keep_their_mean_and_vary_as_stated(bunching):
    model = CorridorProblem(merge(ramp=900, **{"chance.bunching": bunching})).model
    columns = [0, model.stretches["ramp_inflow"][1]]
    counts = np.array([with_bunched_arrivals(model, seed)[:, columns].sum(axis=0) for seed in range(1, 3001)])
    assert counts.mean(axis=0) == pytest.approx([2900, 900], rel=0.003)
    assert counts.var(axis=0) / counts.mean(axis=0) == pytest.approx(bunching, rel=0.08)
    assert abs(np.corrcoef(counts.T)[0, 1]) < 0.06 and with_bunched_arrivals(model, 1.0).min() >= 0
    np.testing.assert_array_equal(with_bunched_arrivals(model, 0.0), model.signals)


def test_a_meter_that_holds_nobody_for_long_lowers_the_chance_by_breaking_up_platoons():
    scenario = merge(breakdown={"scale": 4800, "ramp_loss": 0.5}, **{"chance.bunching": 0.5})
    open_, metered = (np.mean(rows_after(scenario, 30, BROKEN, rate) > 0) for rate in (1800, 640))
    assert metered < 0.75 * open_


def test_a_run_is_the_same_alone_in_company_and_taken_in_pieces():
    scenario = merge(**{"chance.bunching": 0.5, "stress.runs": 40})
    no_control = solve(scenario, "fixed_max")
    in_pieces = stress_test(scenario, no_control).costs
    np.testing.assert_allclose(stress_costs(scenario, no_control, range(40), Monitor()), in_pieces, rtol=1e-12)
    np.testing.assert_allclose(stress_costs(scenario, no_control, [13, 5], Monitor()), in_pieces[[13, 5]], rtol=1e-12)
    assert np.unique(in_pieces).size == 40


def test_runs_take_the_refits_and_the_forecast_takes_the_fit():
    plain, refitted = merge(), merge(breakdown={"refits": REFITS})
    refits = ForecastErrors.drawn(plain.stress, 4000, 0).refits(2)
    broken = rows_after(refitted, 20, BROKEN)
    assert broken[refits == 0].mean() > 0.99 and broken[refits == 1].mean() < 0.01
    assert simulate(refitted).cost == simulate(plain).cost


def by_chance(seed):
    rng, scenario = np.random.default_rng(seed), random_corridor(seed, steady_shares=True)
    changes = {"chance.bunching": rng.uniform(0, 1), "chance.averaging": f"{rng.uniform(5, 60):.0f} s"}
    for stretch, capacity in zip(scenario.stretch, scenario.layout.capacity, strict=True):
        if rng.random() < 0.6:
            sizes = {"scale": capacity * rng.uniform(0.6, 1.1), "discharge": capacity * rng.uniform(0.5, 0.9)}
            changes[stretch.key("breakdown")] = sizes | {"shape": rng.uniform(5, 30), "ramp_loss": rng.uniform(-0.5, 1)}
    return from_document(with_settings(to_document(scenario), changes))


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_the_adjoint_agrees_with_finite_differences_and_no_run_beats_the_bound(seed):
    problem, rng = CorridorProblem(by_chance(seed)), np.random.default_rng(seed)
    errors = ForecastErrors.drawn(problem.scenario.stress, 8, seed)
    solver, edges = problem.solver_under(errors), problem.edges(0.1)
    plan = problem.at_rest * rng.uniform(0.45, 0.95, (edges.size - 1, problem.at_rest.size))
    step = 1e-8 * problem.at_rest * rng.normal(size=plan.shape)
    difference = (solver.held_cost(edges, plan + step) - solver.held_cost(edges, plan - step)) / 2
    assert (solver.held_gradient(edges, plan)[1] * step).sum() == pytest.approx(difference, rel=2e-3, abs=1e-11)
    costs = problem.replay_costs(np.repeat(plan, np.diff(edges), axis=0), errors)
    assert all(problem.lower_bound(errors, run) <= costs[run] * (1 + 1e-9) for run in range(8))


def test_the_gradient_tells_what_putting_off_a_breakdown_gains():
    problem = CorridorProblem(merge(**{"chance.averaging": "1 s"}))
    edges = np.array([0, problem.steps // 10, problem.steps])
    # Before the breakdown, a meter gains nothing but a lower hazard. So a higher rate must cost time.
    assert problem.unit_solver.held_gradient(edges, np.array([[590.0], [600.0]]))[1][0, 0] > 0


def test_it_is_saved_shared_and_edited(tmp_path):
    scenario = merge(breakdown={"refits": REFITS, "ramp_loss": -0.2}, **{"chance.refit_averaging": [0.5, 2.0]})
    save_scenario(scenario, tmp_path / "chance.toml")
    assert load_scenario(tmp_path / "chance.toml") == unpack(pack(scenario, {}))[0] == scenario
    without = edited(scenario, "breakdown", 1)[0]
    assert not without.has_chance and edited(without, "breakdown", 1)[0].has_chance


def test_metanet_ignores_it_and_says_so():
    scenario = merge(mainline=1500, **{"road.model": "metanet", "chance.bunching": 1.0})
    plain = from_document(with_settings(to_document(scenario), {"stretch.B.breakdown": None, "chance": None}))
    assert simulate(scenario).cost == simulate(plain).cost
    assert any("have no effect" in warning for warning in scenario_warnings(scenario))


@pytest.mark.parametrize(
    ("settings", "field", "cause"),
    [
        ({"stretch.B.breakdown.discharge": None}, "stretch.B.breakdown.discharge", "is missing"),
        ({"stretch.B.breakdown.shape": 1}, "stretch.B.breakdown.shape", "2"),
        ({"stretch.B.breakdown.ramp_loss": 3}, "stretch.B.breakdown.ramp_loss", "1"),
        ({"stretch.B.breakdown.variation": "-1"}, "stretch.B.breakdown.variation", "negative"),
        ({"stretch.B.breakdown.refits": REFITS | {"scale": [1.0]}}, "stretch.B.breakdown.refits", "as many values"),
        ({"stretch.B.breakdown.refits": REFITS, "chance.refit_averaging": [1.0]}, "chance.refit_averaging", "2 refits"),
        ({"chance.averaging": 18}, "chance.averaging", "carries its unit"),
    ],
)
def test_settings_that_cannot_be(settings, field, cause):
    with pytest.raises(InputError, match=cause) as error:
        merge(**settings)
    assert error.value.field == field
