"""Inputs near the limits, on real servers."""

import numpy as np
import pytest
import redis

from callbacks.jobs.encoding import encode
from callbacks.jobs.tasks import Task
from tests.support.deployments import computations, suspended, worker_processes
from tests.support.largest import LARGEST_SEARCH, WIDE_FORMULA, long_table
from tests.support.servers import ROOT
from tests.support.visitor import Visitor
from vsl_core import InputError, limits, load_scenario, save_scenario, solve
from vsl_core.reporting.summary.formats import number
from vsl_core.reporting.thinning import thinned
from vsl_core.scenario.documents import with_settings
from vsl_core.scenario.files import stored_document
from vsl_core.scenario.links import pack, unpack

MILLION_STEPS = {"duration": 5000.0, "numerics.cells": 100}


def test_a_million_steps_are_answered_polled_and_exported(dashboard):
    settings = MILLION_STEPS | {"inflow": WIDE_FORMULA}
    visitor = Visitor(dashboard.url).ask(["instantaneous"], settings).finish(120)
    assert visitor.cost() == number(solve(load_scenario("test1", settings), "instantaneous").cost)
    assert visitor.poll().answer["updates"] == []
    with visitor.export("series") as file:
        assert sum(piece.count(b"\n") for piece in file.iter_content(10**6)) == 1 + 10**6


def test_the_page_gets_a_large_result_thinned_with_its_vehicles_kept():
    scenario = load_scenario("test1", MILLION_STEPS)
    whole = solve(scenario, "fixed_max")
    shown = Task(scenario=scenario, policy="fixed_max").decode(encode(thinned(whole)))
    assert shown.outflow.size <= whole.outflow.size / 10 and shown.cost == whole.cost
    assert shown.outflow.sum() * shown.dt == pytest.approx(whole.outflow.sum() * whole.dt)


def test_a_costly_formula_that_fails_between_the_points_first_checked_names_its_cause(dashboard):
    narrow_dip = f"{WIDE_FORMULA[:900].rpartition(',')[0]}) + 0.2 - (abs(t - 77.775) < 0.001)"
    visitor = Visitor(dashboard.url).ask(["instantaneous"], MILLION_STEPS | {"inflow": narrow_dip}).finish(120)
    assert visitor.state() == "failed" and "inflow" in visitor.text("cards") and "negative" in visitor.text("cards")


def test_only_workers_read_uploads(dashboard):
    visitor, path = Visitor(dashboard.url), ROOT / "assets/samples/made-up-detector.csv"
    visitor.data_job(visitor.upload(Visitor.packed({path.name: path.read_bytes()})))
    web, *workers = (any("polars" in each.path for each in process.memory_maps()) for process in dashboard.family())
    assert any(workers) and not web


def test_superseded_orders_leave_nothing_in_a_small_redis(celery, brief):
    client, visitor = redis.Redis.from_url(celery.redis.url), Visitor(celery.ready().url)
    client.config_set("maxmemory", "32mb")
    document = with_settings(stored_document("test1"), brief) | {"inflow": long_table(15)}
    with suspended(worker_processes(celery)):
        for change in range(16):
            visitor.ask_for(document | {"control": {"vmin": 0.3 + change / 100, "vmax": 1.0}}, ["random"])
        assert 0 < sum(map(len, client.lrange("long", 0, -1))) < 100_000
        assert len(client.keys("vsl:scenario:*")) == 1
    assert visitor.finish().cost()
    assert all(worker.process.poll() is None and "OutOfMemory" not in worker.log for worker in celery.workers)
    client.config_set("maxmemory", "1000mb")


def test_cancel_ends_the_largest_search_and_frees_its_worker(pool, brief):
    before = computations(pool.ready())
    visitor = Visitor(pool.url).ask(["sign_plan"], LARGEST_SEARCH).running()
    other = Visitor(pool.url).ask(["random"], brief)
    assert other.state() == "queued"
    visitor.change(cancelled=True)
    other.until(lambda: other.state() == "done", keeping=[visitor])
    assert "stopped early" in visitor.finish().text("cards")
    assert set((computations(pool) - before).values()) == {1}


def test_the_largest_scenario_saves_opens_and_packs_and_a_larger_is_refused(tmp_path):
    tables = {name: long_table(15, seed) for seed, name in enumerate(("inflow", "target", "plan"))}
    tables["plan"]["values"] = (0.5 + np.array(tables["plan"]["values"])).tolist()
    scenario = load_scenario("test1", tables)
    save_scenario(scenario, tmp_path / "large.toml")
    assert load_scenario(tmp_path / "large.toml") == scenario == unpack(pack(scenario, {}), limits.SCENARIO_BYTES)[0]

    series = {"interval": "1 s", "values": [100.0] * limits.TABLE_POINTS}
    stretches = [{"name": str(k), "length": 1.0, "on_ramp": {"inflow": series}} for k in range(10)]
    with pytest.raises(InputError, match="at most 450,000 values"):
        load_scenario("merge", {"stretch": stretches})
