"""One attempt at a job, inside a worker.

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
from callbacks.jobs.pace import SLICE_SECONDS, Pace
from callbacks.jobs.priority import NICENESS, lower_thread_to
from callbacks.jobs.store import Store, StoreError
from callbacks.jobs.tasks import Status, Task, keep, variations_of, whole_result
from vsl_core import InputError, Result, Scenario, solve, tradeoff
from vsl_core.advising import sensitivity
from vsl_core.compiling.compile_clock import CLOCK
from vsl_core.monitor import Monitor
from vsl_core.reporting.presentation import presentation_of
from vsl_core.studies.appraisal import appraise
from vsl_core.studies.stress import stress_runs

_LEASE_CHECK_SECONDS = 0.025
_STATUS_SECONDS = 0.15
_GRACE_SECONDS = {"instant": SLICE_SECONDS, "short": SLICE_SECONDS, "long": 1.0}
"""How long a worker waits for a stopped attempt to end, before it starts its next attempt beside it."""
_TRIAL_SECONDS = 1.0
_SKETCH_SECONDS = 5
"""How long a sketch is cached. Students who drag sliders make a hundred a second, which would push out results."""
_SURELY_COMPILING_SECONDS = 1.0
"""A shorter wait may be for a kernel that is only being loaded."""
_COMPILING_MESSAGE = "Compiling its kernels, which happens once…"

log = logging.getLogger("vsl.jobs")


class _Abandoned(Exception):
    """Ends work of which a part is no use to anybody."""


def tell(store: Store, attempt: str, status: Status, seconds: float = KEEP_SECONDS) -> None:
    """Put an attempt's status into the cache, where it lasts for `seconds` unless it is told again."""
    store.set(f"status:{attempt}", status.model_dump_json().encode(), seconds)


class Attempt:
    def __init__(
        self, store: Store, name: str, task: AnyTask, pace: Pace, is_trial: bool, heartbeat_seconds: float
    ) -> None:
        """With `is_trial`, the job gets only a short try, and goes back to its queue if it needs longer."""
        self._store = store
        self._name = name
        self.task = task
        self.pace = pace
        self.is_trial = is_trial
        self._heartbeat_seconds = heartbeat_seconds
        self._progress = 0.0
        self._failure = ""
        self._stop = threading.Event()
        self._computed = threading.Event()
        self._last_wanted = time.monotonic()
        self._is_too_large = False
        self.has_ended = False

    @property
    def holds_worker(self) -> bool:
        """Whether the worker's next message must wait. It need not for a kernel, or for work that is slow to stop."""
        is_given_up = self._stop.is_set() and time.monotonic() - self._last_wanted > _GRACE_SECONDS[self.task.lane]
        return not is_given_up and self.pace.kernel_wait_seconds < SLICE_SECONDS

    def follow(self, ended: threading.Event) -> None:
        """Compute in another thread, and meanwhile keep the status alive and watch the lease. Sets `ended` at last."""
        try:
            self._tell_progress()
            threading.Thread(target=self._compute_and_keep, daemon=True).start()
            self._watch_lease()
            if self._failure:
                tell(self._store, self._name, Status(state="failed", message=self._failure))
            elif self._is_too_large:
                tell(self._store, self._name, Status(state="too large"))
            else:
                self._store.delete(f"status:{self._name}")
        except StoreError:
            self._stop.set()
        finally:
            self.has_ended = True
            ended.set()

    def _watch_lease(self) -> None:
        """Renew the status until the work ends. Stop the work if its lease is gone, or it is too large on trial."""
        told = time.monotonic()
        while not self._computed.wait(_LEASE_CHECK_SECONDS):
            if not self._stop.is_set():
                self._last_wanted = time.monotonic()
                self._is_too_large = self.is_trial and self.pace.has_computed_for(_TRIAL_SECONDS)
                if self._is_too_large or not self._store.has(f"lease:{self._name}"):
                    self._stop.set()
            if time.monotonic() - told > _STATUS_SECONDS:
                self._tell_progress()
                told = time.monotonic()

    def _tell_progress(self) -> None:
        is_compiling = self.pace.kernel_wait_seconds > _SURELY_COMPILING_SECONDS
        status = Status(
            state="on trial" if self.is_trial else "running",
            progress=self._progress,
            message=_COMPILING_MESSAGE if is_compiling else "",
            is_compiling=is_compiling,
        )
        tell(self._store, self._name, status, self._heartbeat_seconds)

    def _compute_and_keep(self) -> None:
        """Compute the task and put its outcome into the cache, or note why that failed."""
        CLOCK.set(self.pace.clock)
        if not isinstance(self.task, LessonTask):  # A lesson's size is fixed, and somebody is watching its slider.
            lower_thread_to(NICENESS[self.task.lane])
        started = time.monotonic()
        ending = "stopped"
        try:
            outcome = self._compute(self.task)
            # What a stopped attempt found is for the visitor who stopped it, never the answer to the request.
            if self._stop.is_set():
                keep(self._store, f"partial:{self._name}", outcome, KEEP_SECONDS)
            else:
                seconds = _SKETCH_SECONDS if self.task.kind == "sketch" else None
                keep(self._store, f"result:{self.task.key}", outcome, seconds)
                ending = "computed"
        except _Abandoned:
            pass
        except (InputError, StoreError) as error:
            self._failure = str(error)
        except BaseException as error:  # A panic in Rust is no Exception.
            log.exception("job %s raised", self.task.key[:10])
            self._failure = f"The computation failed ({type(error).__name__})."
        finally:
            ending = "failed" if self._failure else ending
            log.info("job=%s %s after %.3f s", self.task.key[:10], ending, time.monotonic() - started)
            self._computed.set()

    def _compute(self, task: AnyTask) -> AnyOutcome:
        """Return the task's outcome. A stopped search returns its best plan so far; other work is abandoned."""
        progress = self._note_progress
        abandon = self._abandon_if_stopped
        if isinstance(task, DataTask):
            from callbacks.jobs.reading import read  # Only a worker that reads files pays for Polars.

            return read(task, self._store, progress, abandon)
        if isinstance(task, LessonTask):
            return task.run()
        if isinstance(task, ExportTask):
            return export(task, self._store, Monitor(progress, abandon))
        if task.case:
            return appraise(task.case, Monitor(progress, abandon))
        if task.kind == "tradeoff":
            return tradeoff(task.scenario, progress=progress, cancel=abandon)
        if task.kind == "solve":
            return solve(task.scenario, task.policy, progress=progress, cancel=self._should_stop)
        if task.kind == "sketch":
            return presentation_of(task.scenario).sketch(solve(task.scenario, task.policy, cancel=self._should_stop))
        result = self._result_of(task.scenario, task.policy)
        if task.kind == "stress":
            return stress_runs(task.scenario, result, range(*task.part), Monitor(progress, abandon))
        variation = variations_of(task.scenario, task.policy)[task.part[0]]
        today = self._result_of(task.scenario, task.scenario.baseline)
        return sensitivity(task.scenario, result, today, variation, Monitor(cancel=abandon))

    def _result_of(self, scenario: Scenario, policy: str) -> Result:
        """Return the policy's whole result, which as a rule an earlier job has left in the cache."""
        key = Task.model_construct(scenario=scenario, policy=policy).key
        return whole_result(self._store, f"result:{key}", scenario, policy, Monitor(cancel=self._abandon_if_stopped))

    def _should_stop(self) -> bool:
        self.pace.checkpoint()
        return self._stop.is_set()

    def _abandon_if_stopped(self) -> bool:
        """Serve as the cancel hook of work whose partial result is no use: raise instead of returning True."""
        if self._should_stop():
            raise _Abandoned
        return False

    def _note_progress(self, done: float) -> None:
        self._progress = done
        self.pace.checkpoint()
