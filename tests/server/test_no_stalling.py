"""Nobody waits for another's work. That work cannot end before the test lets it, so no check rests on a clock."""

import time

import pytest

from tests.support.gates import ANSWER, GatedKernel
from tests.support.servers import HTTP, ROOT, wait_for
from tests.support.visitor import Visitor
from vsl_core import load_scenario, solve
from vsl_core.reporting.summary.formats import number

PATIENCE_SECONDS = 90
SEARCHES = ["sign_plan", "robust_plan"]
ENDLESS_ADVICE = {"duration": "20 h", "search.effort": 100, "search.time_limit": 600}


def follow_lesson(visitor, name, value, keeping=()):
    """What the lesson shows in the end. The visitors in `keeping` go on asking, so that their work stays wanted."""
    deadline = time.monotonic() + PATIENCE_SECONDS

    def is_overdue():
        for other in keeping:
            other.poll()
        return time.monotonic() > deadline

    return visitor.lesson(name, value, until=is_overdue)


def start_experiment(server, number, is_under_way):
    visitor = Visitor(server.url)
    wait_for(lambda: visitor.lesson("experiment", number, until=lambda: True) and is_under_way(), PATIENCE_SECONDS)
    return visitor


def ask_for_endless_advice(server, forecast, seed):
    settings = ENDLESS_ADVICE | {"name": f"forecast {forecast}", "search.seed": seed}
    visitor = Visitor(server.url).ask(SEARCHES, settings, "merge")
    assert visitor.answer["state"] == "open", visitor.text("status")
    return visitor


def is_searching(advice):
    """A search that still waits for a kernel leaves its worker free, and would prove nothing."""
    return "running" in (advice.state(0), advice.state(1)) and "Compiling" not in advice.text("cards")


def test_a_visitor_who_is_alone_gets_every_worker(rigged):
    advice = ask_for_endless_advice(rigged, forecast=1, seed=0)
    advice.until(lambda: advice.state(0) == advice.state(1) == "running", PATIENCE_SECONDS)
    advice.change(cancelled=True)


@pytest.mark.parametrize(("forecast", "value"), [(0.001, 0.5), (1, 0.6), (100, 0.7)], ids=["instant", "short", "long"])
def test_small_jobs_pass_two_advices_and_a_fit_when_all_are_forecast_alike(rigged, forecast, value):
    advices = [ask_for_endless_advice(rigged, forecast, seed=1)]
    advices[0].until(lambda: is_searching(advices[0]), PATIENCE_SECONDS)
    advices.append(ask_for_endless_advice(rigged, forecast, seed=2))
    fitter, sample = Visitor(rigged.url), (ROOT / "assets/samples/made-up-freeway").iterdir()
    files = fitter.upload(Visitor.packed({path.name: path.read_bytes() for path in sample}))
    fitter.data_job(files, until=lambda: True, kind="fit", view="road")

    settings = {"name": f"forecast {forecast}", "control.vmin": value}
    modest = Visitor(rigged.url).ask(["instantaneous"], settings)
    modest.finish(PATIENCE_SECONDS, keeping=advices)
    assert modest.cost() == number(solve(load_scenario("test1", settings), "instantaneous").cost)
    # A lesson does not even wait for the advice that its own visitor has asked for.
    assert "The platoon leaves" in follow_lesson(advices[0], "delay", value, keeping=advices)

    for advice in advices:
        assert {advice.poll().state(0), advice.state(1)} <= {"queued", "running"}
        advice.change(cancelled=True)
    fitter.cancel_data_job()


def test_a_job_waits_only_for_its_own_kernel_which_is_compiled_once(rigged):
    slow = GatedKernel(rigged.folder, "experiment_1")
    (rigged.folder / "experiment_2.py").write_text("from experiment_1 import run")
    GatedKernel(rigged.folder, "experiment_3").open()
    try:
        first, second = (start_experiment(rigged, each, slow.entrants) for each in (1, 2))
        assert ANSWER in follow_lesson(Visitor(rigged.url), "experiment", 3)
        assert ANSWER not in first.lesson("experiment", 1, until=lambda: True)
    finally:
        slow.open()
    assert ANSWER in follow_lesson(first, "experiment", 1) and ANSWER in follow_lesson(second, "experiment", 2)
    assert len(slow.entrants()) == 1


def test_health_fails_while_a_job_is_stuck(rigged):
    gate = GatedKernel(rigged.folder, "gate")
    (rigged.folder / "experiment_4.py").write_text("from gate import pass_gate as run")
    rigged.ready()
    try:
        start_experiment(rigged, 4, gate.entrants)
        wait_for(lambda: rigged.health()["short"] == "stuck", 30, "health to fail")
        answer = HTTP.get(f"{rigged.url}health")
        assert answer.status_code == 503
        assert answer.json() == {"cache": "ready", "instant": "ready", "short": "stuck", "long": "ready"}
        assert any("has made no progress" in each.log for each in (rigged, *rigged.workers))
    finally:
        gate.open()
    assert HTTP.get(f"{rigged.ready().url}health").status_code == 200
