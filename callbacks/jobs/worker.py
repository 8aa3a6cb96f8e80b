"""What happens inside a worker, whichever back end started it.

A run goes on only while the web process renews its lease. So cancelled, superseded and abandoned work stops in one
way, and so does the work of a server that has died.
"""

import contextlib
import logging
import threading
import time
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import filelock
from pydantic import BaseModel

from callbacks.jobs.data_tasks import AnyOutcome, AnyTask, DataTask
from callbacks.jobs.store import Store, StoreError
from callbacks.jobs.tasks import CODE_VERSION, Status, Task, encode
from callbacks.settings import Settings
from vsl_core import InputError, solve, tradeoff
from vsl_core.result import Result
from vsl_core.search.monitor import Monitor
from vsl_core.solving import warm_up
from vsl_core.studies.sensitivity import sensitivity
from vsl_core.studies.stress import stress_runs
from vsl_core.studies.variations import variations

HEARTBEAT_SECONDS = 5
WARMING, READY = b"warming", b"ready"
KEEP_SECONDS = 600
_LOOK_SECONDS = 0.03

log = logging.getLogger("vsl.jobs")


class Order(BaseModel):
    run: str
    task: AnyTask
    version: str = CODE_VERSION


class Worker:
    def __init__(self, settings: Settings, lanes: Iterable[str]) -> None:
        self._store, self._lanes, self._state = Store(settings), tuple(lanes), WARMING
        self._folder = settings.cache_dir
        threading.Thread(target=self._announce_forever, daemon=True).start()
        _warm_up_in_turn(settings.cache_dir, None)
        self._state = READY
        self._announce()

    def execute(self, message: str) -> None:
        order = Order.model_validate_json(message)
        # If the cache fails, the status expires, and the job table sends the order again.
        with contextlib.suppress(StoreError):
            if order.version != CODE_VERSION:
                status = Status(state="failed", message="A worker runs another version of VSL Lab; restart them all.")
                self._store.set(f"status:{order.run}", status.model_dump_json().encode(), KEEP_SECONDS)
            elif self._store.get(f"lease:{order.run}") and not self._store.get(f"status:{order.run}"):
                _Run(self._store, order, self._folder).complete()

    def _announce(self) -> None:
        with contextlib.suppress(StoreError):
            for lane in self._lanes:
                self._store.set(f"{self._state.decode()}:{lane}", self._state, HEARTBEAT_SECONDS)

    def _announce_forever(self) -> None:
        while True:
            self._announce()
            time.sleep(1)


class _Run:
    def __init__(self, store: Store, order: Order, folder: Path) -> None:
        self._store, self._run, self._task, self._folder = store, order.run, order.task, folder
        self._progress, self._stop, self._ended = 0.0, threading.Event(), threading.Event()

    def complete(self) -> None:
        self._tell(Status(state="running"), HEARTBEAT_SECONDS)
        heart = threading.Thread(target=self._beat, daemon=True)
        heart.start()
        failure = ""
        try:
            outcome = encode(self._compute(self._task))
            # What a stopped run found is for the visitor who stopped it, never the answer to the request.
            if self._stop.is_set():
                self._store.set(f"partial:{self._run}", outcome, KEEP_SECONDS)
            else:
                self._store.set(f"result:{self._task.key}", outcome)
        except (InputError, StoreError) as error:
            failure = str(error)
        except Exception as error:
            log.exception("job %s raised", self._task.key[:10])
            failure = f"The computation failed ({type(error).__name__})."
        finally:
            self._ended.set()
            heart.join()
        if failure:
            self._tell(Status(state="failed", message=failure), KEEP_SECONDS)
        else:
            self._store.delete(f"status:{self._run}")

    def _compute(self, task: AnyTask) -> AnyOutcome:
        if isinstance(task, DataTask):
            from callbacks.jobs.reading import read  # Only a worker that reads files pays for Polars.

            return read(task, self._store, self._note_progress, self._stop.is_set)
        _warm_up_in_turn(self._folder, task.scenario.corridor_model)
        progress, cancel = self._note_progress, self._stop.is_set
        if task.kind == "tradeoff":
            return tradeoff(task.scenario, progress=progress, cancel=cancel)
        if task.kind == "solve":
            return solve(task.scenario, task.policy, progress=progress, cancel=cancel)
        solved = Task(scenario=task.scenario, policy=task.policy)
        stored = self._store.get(f"result:{solved.key}")
        result = solved.decode(stored) if stored else solve(task.scenario, task.policy, cancel=cancel)
        assert isinstance(result, Result)
        if task.kind == "stress":
            return stress_runs(task.scenario, result, range(*task.part), Monitor(progress, cancel))
        variation = variations(task.scenario, task.policy)[task.part[0]]
        return sensitivity(task.scenario, result, variation, Monitor(cancel=cancel))

    def _note_progress(self, done: float) -> None:
        self._progress = done

    def _beat(self) -> None:
        told = time.monotonic()
        while not self._ended.wait(_LOOK_SECONDS):
            try:
                if not self._store.get(f"lease:{self._run}"):
                    self._stop.set()
                if time.monotonic() - told > 0.1:
                    self._tell(Status(state="running", progress=self._progress), HEARTBEAT_SECONDS)
                    told = time.monotonic()
            except StoreError:
                self._stop.set()

    def _tell(self, status: Status, seconds: float) -> None:
        self._store.set(f"status:{self._run}", status.model_dump_json().encode(), seconds)


@cache
def _warm_up_in_turn(folder: Path, model: str | None) -> None:
    """One worker compiles; the others wait and load its kernels from disk."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            stack.enter_context(filelock.FileLock(folder / f"compile-{model or 'road'}.lock", timeout=120))
        warm_up(model)
