import shutil

import psutil
import pytest
import redis

from callbacks.jobs.job import RESEND_SECONDS
from callbacks.jobs.table import NO_WORKER_SECONDS
from tests.support.deployments import computations, deployment, worker_processes
from tests.support.servers import HTTP, wait_for
from tests.support.visitor import Visitor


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


def test_workers_that_are_late_fail_no_job_and_do_it_once(server, slow):
    """The job is sent again meanwhile, in case the message was lost."""
    assert NO_WORKER_SECONDS > RESEND_SECONDS
    workers, before = worker_processes(server), computations(server)
    for process in workers:
        process.suspend()
    try:
        visitor = Visitor(server.url).ask(["random"], slow)
        visitor.until(lambda: "No worker is running" in visitor.text("cards"), NO_WORKER_SECONDS + 30)
        assert HTTP.get(f"{server.url}health").status_code == 503
    finally:
        for process in workers:
            process.resume()
    assert visitor.finish().cost()
    # This one queues behind every repeat of the first.
    assert visitor.ask(["random"], slow | {"random.samples": 79_000}).finish().cost()
    done = computations(server) - before
    assert len(done) >= 2 and set(done.values()) == {1}


def test_a_damaged_cache_entry_is_computed_again(server):
    settings = {"control.vmin": 0.61}
    before = Visitor(server.url).ask(["gradient"], settings).finish().cost()
    server.stop()  # So that it forgets what it holds in memory.
    if server.workers:
        client = redis.Redis.from_url(server.redis.url)
        damaged = [client.setrange(key, 900, b"\xff" * 8) for key in client.keys("vsl:result:*")]
    else:
        damaged = [path.write_bytes(path.read_bytes()[:-3]) for path in (server.cache / "jobs").iterdir()]
    mark = len(server.log)
    server.start()
    assert damaged and Visitor(server.ready().url).ask(["gradient"], settings).finish().cost() == before
    assert "policy=gradient" in server.log[mark:]


def test_a_redis_restart_is_a_message_and_then_a_result(tmp_path, slow):
    with deployment("celery", tmp_path) as server:
        visitor = Visitor(server.url).ask(["random"], slow).running()
        server.redis.kill()
        visitor.until(lambda: "Redis" in visitor.text("status"), 10)
        assert visitor.answer["current"] == ["link", "status"]
        wait_for(lambda: server.health()["cache"] == "down", 10)
        server.redis.start()
        assert visitor.finish(90).cost() and visitor.text("status") == '""'


@pytest.mark.parametrize("ending", ["terminate", "kill"])
def test_an_unwritable_cache_is_a_message_and_no_worker_outlives_the_server(tmp_path, ending):
    (tmp_path / "cache").mkdir()
    with deployment("pool", tmp_path, workers=1) as server:
        # A file in the folder's place stops root too, which permissions do not.
        def block():
            shutil.rmtree(server.cache, ignore_errors=True)
            return not server.cache.exists() and not server.cache.touch() and server.cache.is_file()

        wait_for(block)
        visitor = Visitor(server.url).ask(["gradient"])
        assert "cannot write to its cache" in visitor.text("status") and visitor.state() is None
        server.cache.unlink()
        assert visitor.finish().cost() == "0.004252"

        workers = worker_processes(server)
        getattr(server.process, ending)()
        assert server.process.wait(20) == (0 if ending == "terminate" else -9)
        wait_for(lambda: not any(map(is_alive, workers)), 15, "the workers to end")


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
