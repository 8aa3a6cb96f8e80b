import re
from concurrent.futures import ThreadPoolExecutor

from tests.support.deployments import SHORT_TIMERS, deployment
from tests.support.servers import wait_for
from tests.support.visitor import Visitor
from vsl_core import load_scenario, solve
from vsl_core.reporting.summary.formats import number


def jobs_since(server, mark, policy):
    return re.findall(rf"policy={policy} .*outcome=(\w+)", server.log[mark:])


def test_each_visitor_gets_the_answer_to_their_own_request(server):
    def visit(vmin):
        return Visitor(server.url).ask(["gradient"], {"control.vmin": vmin}).finish().cost()

    limits = [0.51 + k / 50 for k in range(8)]
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(visit, limits))
    assert answers == [
        number(solve(load_scenario("test1", {"control.vmin": vmin}), "gradient").cost) for vmin in limits
    ]


def test_equal_requests_share_a_job_that_one_cancel_does_not_end(server, slow):
    mark = len(server.log)
    first, second = (Visitor(server.url).ask(["random"], slow) for _ in range(2))
    assert first.change(cancelled=True).finish(keeping=[second]).state() == "cancelled"
    assert second.finish().cost() == Visitor(server.url).ask(["random"], slow).cost()
    assert "stopped early" not in second.text("cards")
    assert jobs_since(server, mark, "random") == ["done"]


def test_a_new_seed_recomputes_only_random_exploration(server):
    visitor = Visitor(server.url).ask(["random", "gradient"], {"control.vmin": 0.47}).finish()
    mark = len(server.log)
    visitor.ask(["random", "gradient"], {"control.vmin": 0.47, "random.seed": 5, "name": "Renamed"}).finish()
    assert re.findall(r"policy=(\w+)", server.log[mark:]) == ["random"]


def test_a_long_job_holds_up_no_short_one_and_keeps_its_best_plan_when_cancelled(server, endless):
    patient = Visitor(server.url).ask(["random"], endless).running()
    assert Visitor(server.url).ask(["gradient"], {"control.vmin": 0.46}).finish(keeping=[patient]).cost()
    assert patient.poll().state() == "running"
    assert "stopped early" in patient.change(cancelled=True).finish().text("cards")
    # What was found so far is not passed off as the answer.
    assert patient.change(cancelled=False).state() != "done"
    patient.ask([])


def test_a_newer_request_supersedes_and_a_late_one_cannot_undo_it(server, endless, brief):
    mark = len(server.log)
    visitor = Visitor(server.url).ask(["random"], endless).running()
    late = dict(visitor.request)
    visitor.ask(["random"], brief)
    visitor.http.post(f"{server.url}_compare", json=late).raise_for_status()
    assert visitor.finish().cost()
    assert jobs_since(server, mark, "random") == ["cancelled", "done"]


def test_abandoned_work_stops(server, endless, brief):
    mark = len(server.log)
    Visitor(server.url).ask(["random"], endless).running()
    patience = SHORT_TIMERS["abandoned_seconds"] + 10
    assert wait_for(lambda: jobs_since(server, mark, "random"), patience) == ["cancelled"]
    assert Visitor(server.url).ask(["random"], brief).finish().cost()


def test_a_full_queue_says_busy_and_an_overlong_job_is_ended(tmp_path, endless):
    with deployment("pool", tmp_path, queue_size=1, job_seconds=2, workers=1) as server:
        first = Visitor(server.url).ask(["random"], endless)
        second = Visitor(server.url).ask(["random"], endless | {"control.vmin": 0.4})
        assert second.state() == "busy" and "The server is busy" in second.text("status")
        assert "not done in 2 s" in first.finish().text("cards")
        second.running().until(lambda: second.text("status") == '""')


def test_visitors_take_turns_on_the_long_lane_and_see_their_place(pool, endless):
    """The one long worker is busy, and a visitor with two long jobs has come before one with one."""
    first = Visitor(pool.ready().url).ask(["random"], endless).running()
    two_long = endless | {"control.vmin": 0.4, "gradient.iterations": 10_000}
    greedy = Visitor(pool.url).ask(["random", "gradient"], two_long)
    modest = Visitor(pool.url).ask(["random"], endless | {"control.vmin": 0.3})
    modest.until(lambda: "Number 2 in the queue" in modest.text("cards"), keeping=[first, greedy])
    greedy.until(lambda: "Number 1" in greedy.text("cards") and "Number 3" in greedy.text("cards"), 10, [first, modest])
    first.ask([])
    # If the job before it is just having its short try when the worker comes free, this one starts at once.
    modest.until(
        lambda: "Number 1 in the queue" in modest.text("cards") or modest.state() == "running", keeping=[greedy]
    )
    for visitor in (modest, greedy):
        visitor.ask([])
