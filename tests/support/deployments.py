import contextlib
import re
import signal
from collections import Counter

from tests.support.servers import DASHBOARD, WORKER, CeleryWorker, Dashboard, Redis

BACKENDS = ("pool", "celery")
FIVE_WORKERS = (("instant",), ("short",), ("short",), ("long",), ("long",))
"""The lanes of compose.yaml's workers, and of the pool's on two cores."""
SHORT_TIMERS = {"heartbeat_seconds": 4, "resend_seconds": 2, "abandoned_seconds": 8}
"""Faults are noticed sooner with these. A visitor whose job must go on has to keep polling, as a page does."""


@contextlib.contextmanager
def deployment(backend, folder, lanes=(("instant", "short"), ("long",)), commands=(DASHBOARD, WORKER), **settings):
    """A ready dashboard. On Celery it also has `redis` and `workers`, one for each entry of `lanes`."""
    web, worker = commands
    with contextlib.ExitStack() as stack:
        if backend == "pool":
            dashboard = stack.enter_context(Dashboard(folder, web, **settings))
            dashboard.workers = []
        else:
            redis = stack.enter_context(Redis(folder, settings.get("cache_mb", 1000)))
            settings["redis_url"] = redis.url
            workers = [stack.enter_context(CeleryWorker(folder, each, worker, **settings)) for each in lanes]
            dashboard = stack.enter_context(Dashboard(folder, web, **settings))
            dashboard.redis, dashboard.workers = redis, workers
        yield dashboard.ready()
        assert dashboard.end(signal.SIGTERM) == 0
        for each in dashboard.workers:  # All at once, since each takes seconds to notice.
            each.process.terminate()


def worker_processes(dashboard):
    if dashboard.workers:
        return [worker.family()[0] for worker in dashboard.workers]
    return [child for child in dashboard.family()[0].children() if "spawn_main" in " ".join(child.cmdline())]


def computations(dashboard):
    """How often the workers have computed each job to its end."""
    return Counter(re.findall(r"job=(\w+) computed", "".join(each.log for each in (dashboard, *dashboard.workers))))


@contextlib.contextmanager
def suspended(processes):
    for process in processes:
        process.suspend()
    try:
        yield
    finally:
        for process in processes:
            process.resume()
