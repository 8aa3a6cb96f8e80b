"""A cancel is heeded after a bounded amount of work, which is counted in runs of the model and not on a clock."""

import itertools

import numpy as np
import pytest

from tests.support.corridors import assert_legal
from vsl_core import load_scenario, solve
from vsl_core.search.monitor import Monitor
from vsl_core.solvers.godunov import Godunov
from vsl_core.studies.stress import stress_runs


def after(looks):
    counter = itertools.count()
    return lambda: next(counter) >= looks


@pytest.mark.parametrize("policy", ["gradient", "optimized", "sign_plan"])
@pytest.mark.parametrize("looks", [0, 30, 300])
def test_few_runs_follow_a_cancel_however_many_values_a_sign_has(policy, looks, monkeypatch):
    hook, cancelled, later_runs = after(looks), [], []

    def cancel():
        cancelled.extend([True] * hook())
        return bool(cancelled)

    def counted(method):
        return lambda *arguments: later_runs.extend(cancelled[:1]) or method(*arguments)

    # As if each run were a long one.
    monkeypatch.setattr("vsl_core.search.lattice._LOOK_SECONDS", 3e-4)
    monkeypatch.setattr("vsl_core.search.multistart._COSTLY_SECONDS", 0)
    for name in ("cost", "cost_and_gradient", "try_changes"):
        monkeypatch.setattr(Godunov, name, counted(getattr(Godunov, name)))
    settings = {"signs.step": 0.5 / 198, "signs.hold": 0.05, "gradient.tolerance": 1e-9, "gradient.iterations": 900}
    assert solve(load_scenario("test2", settings), policy, cancel=cancel).stop_reason == "cancelled"
    assert len(later_runs) <= 8


@pytest.mark.parametrize("policy", ["feedback", "predictive", "sign_plan", "robust_plan", "optimized"])
@pytest.mark.parametrize("looks", [0, 100])
def test_a_cancelled_search_of_a_corridor_still_gives_a_legal_plan(policy, looks):
    scenario = load_scenario("merge")
    result = solve(scenario, policy, cancel=after(looks))
    assert result.stop_reason == "cancelled" and np.isfinite([result.cost, *result.history]).all()
    assert_legal(scenario, result)


def test_a_stress_run_is_whole_or_not_there():
    scenario = load_scenario("bottleneck", {"search.effort": 0.1})
    result = solve(scenario, "predictive")
    whole, cut = (stress_runs(scenario, result, range(2), Monitor(cancel=hook)) for hook in (None, after(3)))
    np.testing.assert_array_equal(cut.costs, whole.costs[: cut.costs.size])

    def abandon(hook=after(3)):  # noqa: B008
        if hook():
            raise TimeoutError

    with pytest.raises(TimeoutError):
        stress_runs(scenario, result, range(2), Monitor(cancel=abandon))
