"""A worker, whichever back end started it: it says that it is there, and takes each order that is still wanted."""

import contextlib
import os
import threading
import time
from collections.abc import Iterable

from callbacks.jobs.orders import AnyTask, fetch_task
from callbacks.jobs.run import HEARTBEAT_SECONDS, Run, tell
from callbacks.jobs.store import Store, StoreError
from callbacks.jobs.tasks import CODE_VERSION, Status
from callbacks.logs import start_logging
from callbacks.settings import Settings
from vsl_core import InputError
from vsl_core.solvers import compile_clock
from vsl_core.solving import warm_up_paper

WARMING, READY = b"warming", b"ready"
_NICENESS = {"instant": 0, "short": 5, "long": 12}
"""The page and the first curve come before any search."""
_MOST_ASIDE = 8
_OTHER_VERSION = "A worker runs another version of VSL Lab; restart them all."


class Worker:
    def __init__(self, settings: Settings, lanes: Iterable[str]) -> None:
        start_logging()
        self._store, self._lanes, self._state = Store(settings), tuple(lanes), WARMING
        self._runs: dict[str, threading.Thread] = {}
        if hasattr(os, "nice"):
            os.nice(min(_NICENESS[lane] for lane in self._lanes))
        threading.Thread(target=self._announce_forever, daemon=True).start()
        compile_clock.take_turns(settings.cache_dir / "compile.lock")
        warm_up_paper()
        self._state = READY
        self._announce()

    def execute(self, message: str) -> None:
        name, _, version = message.partition(" ")
        self._runs = {each: thread for each, thread in self._runs.items() if thread.is_alive()}
        # If the cache fails, the status expires, and the job table sends the order again.
        with contextlib.suppress(StoreError):
            if version != CODE_VERSION:
                tell(self._store, name[:32], Status(state="failed", message=_OTHER_VERSION))
            elif name not in self._runs and (task := self._to_do(name)):
                run = Run(self._store, name, task)
                self._runs[name] = threading.Thread(target=run.follow, daemon=True)
                self._runs[name].start()
                (run.released if len(self._runs) <= _MOST_ASIDE else run.ended).wait()

    def _to_do(self, run: str) -> AnyTask | None:
        """Unless it is no longer wanted, or is a repeat of an order that is under way or done."""
        if not self._store.has(f"lease:{run}") or self._store.has(f"status:{run}"):
            return None
        try:
            task = fetch_task(self._store, run)
        except InputError as error:  # The web process checks a costly formula only here and there.
            tell(self._store, run, Status(state="failed", message=str(error)))
            return None
        return task if task and not self._store.has(f"result:{task.key}") else None

    def _announce(self) -> None:
        with contextlib.suppress(StoreError):
            for lane in self._lanes:
                self._store.set(f"{self._state.decode()}:{lane}", self._state, HEARTBEAT_SECONDS)

    def _announce_forever(self) -> None:
        while True:
            self._announce()
            time.sleep(1)
