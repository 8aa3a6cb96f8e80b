"""One run inside a worker.

It goes on only while the web process renews its lease. So cancelled, superseded and abandoned work stops in one way,
and so does the work of a server that has died.
"""

import logging
import threading
import time

from callbacks.jobs.data_tasks import DataTask
from callbacks.jobs.exports import ExportTask, export
from callbacks.jobs.lessons import LessonTask
from callbacks.jobs.orders import KEEP_SECONDS, AnyOutcome, AnyTask
from callbacks.jobs.store import Store, StoreError
from callbacks.jobs.tasks import Status, Task, keep, whole_result
from vsl_core import InputError, solve, tradeoff
from vsl_core.search.monitor import Monitor
from vsl_core.solvers import compile_clock
from vsl_core.studies.sensitivity import sensitivity
from vsl_core.studies.stress import stress_runs
from vsl_core.studies.variations import variations

HEARTBEAT_SECONDS = 5
_LOOK_SECONDS, _TELL_SECONDS = 0.05, 0.15
_GRACE_SECONDS = 1.0
"""A run that has not stopped by then, or that is compiling, goes on beside the worker's next."""
_COMPILING = "Compiling its kernels, which happens once…"

log = logging.getLogger("vsl.jobs")


class _Abandoned(Exception):
    """Ends work of which a part is no use to anybody."""


def tell(store: Store, run: str, status: Status) -> None:
    seconds = HEARTBEAT_SECONDS if status.state == "running" else KEEP_SECONDS
    store.set(f"status:{run}", status.model_dump_json().encode(), seconds)


class Run:
    def __init__(self, store: Store, name: str, task: AnyTask) -> None:
        self._store, self._name, self._task = store, name, task
        self._progress, self._failure = 0.0, ""
        self._stop, self._computed = threading.Event(), threading.Event()
        self.released, self.ended = threading.Event(), threading.Event()

    def follow(self) -> None:
        """Compute in another thread, and meanwhile keep the status alive and watch the lease."""
        try:
            tell(self._store, self._name, Status(state="running"))
            threading.Thread(target=self._complete, daemon=True).start()
            self._beat()
            if self._failure:
                tell(self._store, self._name, Status(state="failed", message=self._failure))
            else:
                self._store.delete(f"status:{self._name}")
        except StoreError:
            self._stop.set()
        finally:
            self.released.set()
            self.ended.set()

    def _beat(self) -> None:
        told = wanted = time.monotonic()
        while not self._computed.wait(_LOOK_SECONDS):
            now, compiling = time.monotonic(), compile_clock.busy_seconds() > _GRACE_SECONDS
            if self._stop.is_set() or not self._store.has(f"lease:{self._name}"):
                self._stop.set()
            else:
                wanted = now
            if compiling or now - wanted > _GRACE_SECONDS:
                self.released.set()
            if now - told > _TELL_SECONDS:
                status = Status(state="running", progress=self._progress, message=_COMPILING * compiling)
                tell(self._store, self._name, status)
                told = now

    def _complete(self) -> None:
        started, ending = time.monotonic(), "stopped"
        try:
            outcome = self._compute(self._task)
            # What a stopped run found is for the visitor who stopped it, never the answer to the request.
            if self._stop.is_set():
                keep(self._store, f"partial:{self._name}", outcome, KEEP_SECONDS)
            else:
                keep(self._store, f"result:{self._task.key}", outcome)
                ending = "computed"
        except _Abandoned:
            pass
        except (InputError, StoreError) as error:
            self._failure = str(error)
        except BaseException as error:  # A panic in Rust is no Exception.
            log.exception("job %s raised", self._task.key[:10])
            self._failure = f"The computation failed ({type(error).__name__})."
        finally:
            ending = "failed" if self._failure else ending
            log.info("job=%s %s after %.3f s", self._task.key[:10], ending, time.monotonic() - started)
            self._computed.set()

    def _compute(self, task: AnyTask) -> AnyOutcome:
        progress, abandon = self._note_progress, self._abandon_if_stopped
        if isinstance(task, DataTask):
            from callbacks.jobs.reading import read  # Only a worker that reads files pays for Polars.

            return read(task, self._store, progress, abandon)
        if isinstance(task, LessonTask):
            return task.run()
        if isinstance(task, ExportTask):
            return export(task, self._store, Monitor(progress, abandon))
        if task.kind == "tradeoff":
            return tradeoff(task.scenario, progress=progress, cancel=abandon)
        if task.kind == "solve":
            return solve(task.scenario, task.policy, progress=progress, cancel=self._stop.is_set)
        solved = Task.model_construct(scenario=task.scenario, policy=task.policy)
        result = whole_result(self._store, f"result:{solved.key}", task.scenario, task.policy, Monitor(cancel=abandon))
        if task.kind == "stress":
            return stress_runs(task.scenario, result, range(*task.part), Monitor(progress, abandon))
        variation = variations(task.scenario, task.policy)[task.part[0]]
        return sensitivity(task.scenario, result, variation, Monitor(cancel=abandon))

    def _abandon_if_stopped(self) -> bool:
        if self._stop.is_set():
            raise _Abandoned
        return False

    def _note_progress(self, done: float) -> None:
        self._progress = done
