import shutil
import signal

import redis

from callbacks.settings import Settings
from tests.support.deployments import SHORT_TIMERS, computations, suspended, worker_processes
from tests.support.servers import HTTP, wait_for
from tests.support.visitor import Visitor
from vsl_core import load_scenario, solve
from vsl_core.reporting.summary.formats import number


def test_a_killed_worker_means_a_retry(server, slow):
    visitor = Visitor(server.url).ask(["random"], slow).running()
    for process in worker_processes(server):
        process.kill()
    for worker in server.workers:  # As Docker's restart policy would.
        worker.kill()
        worker.start()
    assert visitor.finish(90).cost()
    assert "attempts=2" in server.log
    server.ready()


def test_workers_that_are_late_fail_no_job_and_do_it_once(server, brief):
    """The job is sent again meanwhile, in case the message was lost."""
    timers = Settings(**SHORT_TIMERS)
    assert timers.no_worker_seconds > timers.resend_seconds
    before = computations(server)
    with suspended(worker_processes(server)):
        visitor = Visitor(server.url).ask(["random"], brief)
        visitor.until(lambda: "No worker is running" in visitor.text("cards"), timers.no_worker_seconds + 30)
        assert HTTP.get(f"{server.url}health").status_code == 503
    assert visitor.finish().cost()
    # This one queues behind every repeat of the first.
    assert visitor.ask(["random"], brief | {"random.samples": 2_499}).finish().cost()
    done = computations(server) - before
    assert len(done) >= 2 and set(done.values()) == {1}


def test_a_workers_word_lasts_for_one_heartbeat(celery):
    milliseconds_left = redis.Redis.from_url(celery.ready().redis.url).pttl("vsl:ready:long")
    assert 0 < milliseconds_left <= 1000 * SHORT_TIMERS["heartbeat_seconds"]


def test_no_worker_outlives_a_crash_and_a_damaged_cache_entry_is_computed_again(server):
    settings = {"control.vmin": 0.61}
    before = Visitor(server.url).ask(["gradient"], settings).finish().cost()
    server.end(signal.SIGKILL)
    if server.workers:
        client = redis.Redis.from_url(server.redis.url)
        damaged = [client.setrange(key, 900, b"\xff" * 8) for key in client.keys("vsl:result:*")]
    else:
        damaged = [path.write_bytes(path.read_bytes()[:-3]) for path in (server.cache / "jobs").iterdir()]
    mark = len(server.log)
    server.start()
    assert damaged and Visitor(server.ready().url).ask(["gradient"], settings).finish().cost() == before
    assert "policy=gradient" in server.log[mark:]


def test_a_redis_restart_is_a_message_and_then_a_result(celery, slow):
    visitor = Visitor(celery.ready().url).ask(["random"], slow).running()
    celery.redis.kill()
    visitor.until(lambda: "Redis" in visitor.text("status"), 10)
    assert visitor.answer["current"] == ["link", "hints", "status"]
    wait_for(lambda: celery.health()["cache"] == "down", 10)
    celery.redis.start()
    assert visitor.finish(90).cost() and visitor.text("status") == '""'


def test_an_unwritable_cache_is_a_message_and_then_a_result(pool):
    # A file in the folder's place stops root too, which permissions do not.
    def block():
        shutil.rmtree(pool.cache, ignore_errors=True)
        return not pool.cache.exists() and not pool.cache.touch() and pool.cache.is_file()

    pool.ready()
    wait_for(block)
    visitor = Visitor(pool.url).ask(["gradient"], {"control.vmin": 0.43})
    assert "cannot write to its cache" in visitor.text("status") and visitor.state() is None
    pool.cache.unlink()
    assert visitor.finish().cost() == number(solve(load_scenario("test1", {"control.vmin": 0.43}), "gradient").cost)
