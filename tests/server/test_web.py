import os
import pickle
import subprocess
import sys
import time

import numpy as np
import pytest

from app import create_app
from callbacks.admission import LARGEST_REQUEST
from callbacks.jobs.store import Store
from callbacks.jobs.table import Jobs
from callbacks.jobs.tasks import Task, encode
from callbacks.request import Request
from callbacks.settings import Settings
from callbacks.studies import stress_tasks
from layouts import shapes
from layouts.form import shown_value
from layouts.lessons import LESSONS
from tests.support.servers import ROOT
from tests.support.visitor import Visitor
from vsl_core import InputError, load_scenario, solve
from vsl_core.scenario.documents import to_document
from vsl_core.scenario.files import PRESETS
from vsl_core.settings.catalogue import FIELDS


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


def edited(preset, **values):
    base = load_scenario(preset)
    untouched = {field.key: shown_value(base, field) for field in FIELDS}
    return Request(visitor="", number=0, base=to_document(base), values=untouched | values).scenario()


@pytest.mark.parametrize("preset", PRESETS)
def test_an_untouched_form_is_the_scenario_exactly(preset):
    assert edited(preset) == load_scenario(preset)


@pytest.mark.parametrize("preset", ["test2", "metric"])
@pytest.mark.parametrize("shape", ["constant", "sine", "rectified", "step", "table", "smoothed"])
def test_a_shape_is_read_back_from_its_scenario(preset, shape):
    assert shapes.describe(edited(preset, **{"target:shape": shape}), "target")[0] == shape


def test_sliders_shape_the_flow():
    wave = {
        "inflow:shape": "sine",
        "inflow:mean": 1000,
        "inflow:amplitude": 2000,
        "inflow:period": 30,
        "inflow:cap": 2500,
    }
    scenario = edited("metric", **wave, **{"inflow:phase": 0.5})
    expected = np.clip(1000 + 2000 * np.sin(4 * np.pi * scenario.times - 0.5), 0, 2500)
    np.testing.assert_allclose(scenario.inflow_values(), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("key", "value"),
    [("inflow:mean", ""), ("inflow:mean", -1), ("inflow:mean", "5,500"), ("road.length", "1e999"), ("plan", "1, a")],
)
def test_a_bad_entry_names_its_input(key, value):
    with pytest.raises(InputError) as refusal:
        edited("test1", **{key: value})
    assert refusal.value.field == key


def test_the_lessons_answers_are_true():
    def cost_at(name, value):
        return solve(LESSONS[name].show(value).scenario, "gradient" if name == "grid" else "manual")

    assert LESSONS["diagram"].show(50).scenario.capacity(50) / 6000 == pytest.approx(6 / 7)
    coarse, fine = cost_at("grid", 20), cost_at("grid", 200)
    assert coarse.cost < fine.cost and coarse.exact_cost > fine.exact_cost
    assert min(range(40, 101, 5), key=lambda limit: cost_at("breakdown", limit).cost) == 60
    assert (
        "keeps flowing" in LESSONS["breakdown"].show(60).reading
        and "breaks down" in LESSONS["breakdown"].show(65).reading
    )
    assert all(lesson.show(end).reading for lesson in LESSONS.values() for end in lesson.span[:2])


def test_costly_stress_runs_are_split_for_several_workers():
    scenario = load_scenario("hegyi")
    pieces = list(stress_tasks(scenario, "predictive", range(16, 64)).values())
    assert len({task.key for task in pieces}) == len(pieces) > 2
    assert [run for task in pieces for run in range(*task.part)] == list(range(16, 64))
    assert [task.part for task in stress_tasks(scenario, "sign_plan", range(100)).values()] == [(0, 100)]
