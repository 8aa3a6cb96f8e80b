"""A cancel is heeded after a bounded amount of work, which is counted in runs of the model and not on a clock."""

import contextvars
import hashlib
import itertools

import numpy as np
import pytest

from callbacks.jobs.data_tasks import DataTask, Upload, upload_key
from callbacks.jobs.reading import read
from callbacks.jobs.store import Store
from callbacks.settings import Settings
from tests.support.corridors import assert_legal
from tests.support.largest import json_records, minute_counts, zipped
from vsl_core import load_scenario, solve
from vsl_core.models.road.exact import Exact
from vsl_core.models.road.godunov import Godunov
from vsl_core.monitor import Monitor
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
    monkeypatch.setattr("vsl_core.search.discrete.lattice._LOOK_SECONDS", 3e-4)
    monkeypatch.setattr("vsl_core.search.continuous.multistart._COSTLY_SECONDS", 0)
    for name in ("cost", "cost_and_gradient", "try_changes"):
        monkeypatch.setattr(Godunov, name, counted(getattr(Godunov, name)))
    settings = {"signs.step": 0.5 / 198, "signs.hold": 0.05, "gradient.tolerance": 1e-9, "gradient.iterations": 900}
    assert solve(load_scenario("test2", settings), policy, cancel=cancel).stop_reason == "cancelled"
    assert len(later_runs) <= 8


@pytest.mark.parametrize("looks", [0, 30, 1000])
def test_a_cancelled_breeding_gives_its_best_plan_after_one_more_batch(looks, monkeypatch):
    hook, batches, whole = after(looks), [], Exact.costs_and_gradients
    monkeypatch.setattr(Exact, "costs_and_gradients", lambda *arguments: batches.append(1) or whole(*arguments))
    scenario = load_scenario("test2", {"numerics.solver": "exact"})
    result = solve(scenario, "optimized", cancel=hook)
    assert result.stop_reason == "cancelled" and result.cost <= solve(scenario, "fixed_max").cost
    assert len(batches) <= looks + 1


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


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("wide.csv", lambda: minute_counts(20, 300)),
        ("records.json", lambda: json_records(20_000)),
        ("many.zip", lambda: zipped({f"{k}.csv": minute_counts(20, 2, 20 * k) for k in range(30)})),
    ],
)
def test_a_reading_can_be_ended_all_along_and_is_then_kept_as_no_answer(name, content, tmp_path):
    store, upload = Store(Settings(cache_dir=tmp_path)), content()
    store.set(upload_key(digest := hashlib.sha256(upload).hexdigest()), upload)
    task = DataTask(files=(Upload(name=name, digest=digest, size=len(upload)),), options={})

    def reading(hook):
        def abandon():
            if hook():
                raise TimeoutError

        return contextvars.copy_context().run(read, task, store, lambda _: None, abandon)

    for looks in (0, 30, 300):
        with pytest.raises(TimeoutError):
            reading(after(looks))
    assert reading(lambda: False).station.overview["Intervals"].endswith("of 1 min, 0 missing")
