import contextlib
import re
import signal
from collections import Counter

from tests.support.servers import CeleryWorker, Dashboard, Redis

BACKENDS = ("pool", "celery")


@contextlib.contextmanager
def deployment(backend, folder, lanes=(("instant", "short"), ("long",)), **settings):
    """A ready dashboard. On Celery it also has `redis` and `workers`, one for each entry of `lanes`."""
    with contextlib.ExitStack() as stack:
        if backend == "pool":
            dashboard = stack.enter_context(Dashboard(folder, **settings))
            dashboard.workers = []
        else:
            redis = stack.enter_context(Redis(folder, settings.get("cache_mb", 1000)))
            workers = [stack.enter_context(CeleryWorker(folder, redis, *each)) for each in lanes]
            dashboard = stack.enter_context(Dashboard(folder, redis_url=redis.url, **settings))
            dashboard.redis, dashboard.workers = redis, workers
        yield dashboard.ready()
        assert dashboard.end(signal.SIGTERM) == 0


def worker_processes(dashboard):
    if dashboard.workers:
        return [worker.family()[0] for worker in dashboard.workers]
    return [process for process in dashboard.family() if "spawn_main" in " ".join(process.cmdline())]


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
