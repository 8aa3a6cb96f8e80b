"""The embedded back end: warm, spawned processes beside the web server."""

import multiprocessing
import multiprocessing.connection
import os
import threading

from pebble import ProcessPool

from callbacks.jobs.tasks import LANES, Lane
from callbacks.jobs.worker import Worker
from callbacks.settings import Settings

_worker: Worker


class LocalPool:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._pools = {lane: self._start(lane) for lane in LANES}

    def send(self, lane: Lane, message: str) -> None:
        self.revive()
        self._pools[lane].schedule(_execute, [message])

    def revive(self) -> None:
        """Restart any pool that has stopped. Pebble gives up a whole pool when one of its idle workers dies."""
        for lane, pool in self._pools.items():
            if not pool.active:
                pool.stop()
                self._pools[lane] = self._start(lane)

    def close(self) -> None:
        for pool in self._pools.values():
            pool.stop()
        for pool in self._pools.values():
            pool.join(5)

    def _start(self, lane: Lane) -> ProcessPool:
        workers = self._settings.workers
        size = {"instant": 1, "short": workers, "long": max(workers // 2, min(workers, 2))}[lane]
        # The 0 is Pebble's `max_tasks`: a worker is not replaced after some number of tasks, and so stays warm.
        pool = ProcessPool(size, 0, _set_up_worker, [self._settings, lane], multiprocessing.get_context("spawn"))
        _ = pool.active  # Asking starts the workers, so that they are warm before the first visitor.
        return pool


def _set_up_worker(settings: Settings, lane: Lane) -> None:
    global _worker
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    _worker = Worker(settings, [lane])


def _execute(message: str) -> None:
    _worker.execute(message)


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    multiprocessing.connection.wait([parent.sentinel])
    os._exit(0)
