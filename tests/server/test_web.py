import os
import pickle
import subprocess
import sys
import time

import numpy as np
import pytest

from app import create_app
from callbacks.admission import LARGEST_REQUEST
from callbacks.jobs.encoding import encode
from callbacks.jobs.store import Store
from callbacks.jobs.table import Jobs
from callbacks.jobs.tasks import Task
from callbacks.settings import Settings
from callbacks.studies import stress_tasks
from tests.support.servers import ROOT
from tests.support.visitor import Visitor
from vsl_core import load_scenario, solve
from vsl_core.scenario.documents import to_document


def test_the_password_guards_every_route_but_health(tmp_path):
    class Idle(Jobs):
        def start(self):
            pass

    settings = Settings(password="säsame", url_prefix="tools/vsl", cache_dir=tmp_path)
    server = create_app(settings, Idle(settings)).server
    client = server.test_client()
    assert client.get("/tools/vsl/", auth=("anyone", "säsame")).status_code == 200
    assert client.get("/tools/vsl/", auth=("anyone", "sesame")).status_code == 401
    routes = [(rule.rule, method) for rule in server.url_map.iter_rules() for method in rule.methods]
    open_routes = {path for path, method in routes if client.open(path, method=method).status_code != 401}
    assert open_routes == {"/health", "/tools/vsl/health"} and len(routes) > 20
    too_large = client.post("/tools/vsl/_compare", json="x" * LARGEST_REQUEST, auth=("", "säsame"))
    assert too_large.status_code == 413 and not server.debug


def test_a_scenario_sent_to_the_server_cannot_name_a_file(dashboard):
    base = to_document(load_scenario("metric")) | {
        "inflow": {"file": str(ROOT / "assets/samples/made-up-detector.csv")}
    }
    visitor = Visitor(dashboard.url).change(base=base, values={})
    assert visitor.answer["state"] == "invalid" and "not on the page" in visitor.text("status")
    assert visitor.http.post(f"{dashboard.url}_compare", json={"base": 1}).status_code == 400


def test_it_listens_on_loopback_only(dashboard):
    assert {each.laddr.ip for each in dashboard.family()[0].net_connections() if each.status == "LISTEN"} == {
        "127.0.0.1"
    }


@pytest.mark.parametrize(("variables", "words"), [({"VSL_WORKERS": "many"}, "VSL_WORKERS"), ({}, "cannot listen")])
def test_a_start_that_fails_says_why(dashboard, variables, words):
    command = [sys.executable, ROOT / "app.py", "--port", str(dashboard.port)]
    ended = subprocess.run(command, env=os.environ | variables, capture_output=True, text=True, timeout=60)
    assert ended.returncode == 2 and words in ended.stderr and "Traceback" not in ended.stderr


def test_the_cache_is_held_to_its_size_and_age_and_unpickles_nothing(tmp_path):
    store = Store(Settings(cache_dir=tmp_path, cache_mb=1, cache_hours=1))
    for age, key in ((7200, "old"), (30, "a"), (20, "b"), (10, "c")):
        before = set(tmp_path.glob("jobs/*"))
        store.set(key, bytes(400_000 if key != "old" else 1))
        [path] = set(tmp_path.glob("jobs/*")) - before
        os.utime(path, (time.time() - age,) * 2)
    store.sweep()
    assert [key for key in ("old", "a", "b", "c") if store.get(key)] == ["b", "c"]
    path.write_bytes(path.read_bytes()[:4] + pickle.dumps("a pickle"))
    assert store.get("c") is None


def test_a_result_survives_the_cache():
    task = Task(scenario=load_scenario("test1", {"random.samples": 5}), policy="random")
    result = solve(task.scenario, task.policy)
    np.testing.assert_equal(task.decode(encode(result)).model_dump(), result.model_dump())


def test_costly_stress_runs_are_split_for_several_workers():
    scenario = load_scenario("hegyi")
    pieces = list(stress_tasks(scenario, "predictive", range(16, 64)).values())
    assert len({task.key for task in pieces}) == len(pieces) > 2
    assert [run for task in pieces for run in range(*task.part)] == list(range(16, 64))
    assert [task.part for task in stress_tasks(scenario, "sign_plan", range(100)).values()] == [(0, 100)]
