"""Who waits for which job. Equal requests share one, and a job ends when nobody waits for it.

Jobs wait here, not in the back end, which gets only the next few. So their order can be fair, and one that is no
longer wanted leaves nothing behind.
"""

import contextlib
import threading
import time
from collections.abc import Sequence

from callbacks.jobs.dispatch import Dispatcher
from callbacks.jobs.job import Backend, Job, Report, log
from callbacks.jobs.orders import KEEP_SECONDS, AnyTask, scenario_key
from callbacks.jobs.outcomes import Outcomes
from callbacks.jobs.pool import LocalPool
from callbacks.jobs.staffing import Staffing
from callbacks.jobs.store import Store, StoreError
from callbacks.jobs.tasks import LANES
from callbacks.jobs.turns import Visitor, person_of
from callbacks.settings import Settings

_BUSY_TICK_SECONDS = 0.04
_IDLE_TICK_SECONDS = 0.2
_SWEEP_SECONDS = 10
_BUSY = Report("busy", message="The server is busy. This starts as soon as there is room.")
_NO_WORKER = Report(
    "warming", message="No worker is running. The page keeps trying; tell the administrator if this lasts."
)


class Jobs:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.store = Store(settings)
        self.outcomes = Outcomes(self.store)
        self._backend: Backend | None = None
        self._jobs: dict[str, Job] = {}
        self._visitors: dict[str, Visitor] = {}
        self._dispatchers = {lane: Dispatcher(lane, self.store, self._update) for lane in LANES}
        self._staffing = Staffing(self.store, settings)
        self._lock = threading.RLock()
        self._closed = threading.Event()
        self._outage: StoreError | None = None

    def start(self) -> Backend:
        """Start the back end and the upkeep thread on the first call, and return the back end.

        This is not done on import, since a spawned worker imports the main module too.
        """
        with self._lock:
            if self._backend is None:
                self._backend = _backend_for(self._settings)
                with contextlib.suppress(StoreError):
                    self._staffing.forget_earlier_workers()
                self._staffing.restart_clocks()
                threading.Thread(target=self._run_upkeep, daemon=True).start()
            return self._backend

    def close(self) -> None:
        self._closed.set()
        with self._lock, contextlib.suppress(StoreError):
            self._visitors.clear()
            self._drop_unwanted()
        if self._backend:
            self._backend.close()

    def health(self) -> dict[str, str]:
        """Whether the cache and each lane's workers are ready, warming, down or stuck."""
        self.start()
        lanes = {str(lane): state for lane, state in self._staffing.states.items()}
        return {"cache": "down" if self._outage else "ready", **lanes}

    @property
    def backlog(self) -> int:
        """How many quick jobs are open."""
        with self._lock:
            return sum(job.task.lane != "long" for job in self._jobs.values())

    def watch(self, visitor: str, request: int, tasks: Sequence[AnyTask], *, cancel: bool = False) -> list[Report]:
        """Say that these tasks, and no others, are what a visitor waits for, and learn how each stands.

        `request` rises with each change on the visitor's page, so that a late call cannot undo a newer one.
        """
        backend = self.start()
        self._refuse_in_an_outage()
        by_key = {task.key: task for task in sorted(tasks, key=lambda task: task.seconds)}
        for task in tasks:
            scenario_key(task)  # Worked out here, so that a large scenario does not hold the lock.
        with self._lock:
            asker = self._visitors.setdefault(visitor, Visitor())
            if request < asker.request:
                return [Report("cancelled") for _ in tasks]
            is_new_request = request > asker.request
            keys_before = asker.keys
            asker.request = request
            asker.seen = time.monotonic()
            asker.keys = [] if cancel else list(by_key)
            dropped = self._drop_unwanted() if asker.keys != keys_before else {}
            if cancel:
                asker.cancelled = asker.cancelled | dropped
                reports = {key: self._finished(task) or _remains(asker, key) for key, task in by_key.items()}
            else:
                asker.cancelled = {}
                new = [key for key, task in by_key.items() if self._follow(task, backend, retry=is_new_request)]
                for lane in {by_key[key].lane for key in new}:
                    self._dispatchers[lane].hand_out(self._visitors, self._jobs)
                reports = {key: self._standing(task) for key, task in by_key.items()}
        return [self.outcomes.filled(task, reports[task.key]) for task in tasks]

    def peek(self, task: AnyTask) -> Report | None:
        """How a task stands, if anybody has asked for it, without asking for it."""
        self._refuse_in_an_outage()
        with self._lock:
            job = self._jobs.get(task.key)
        report = job.report if job else self._finished(task)
        return report and self.outcomes.filled(task, report)

    def _refuse_in_an_outage(self) -> None:
        if self._outage:  # Known already; do not queue up behind its time-outs.
            raise StoreError(*self._outage.args)

    def _finished(self, task: AnyTask) -> Report | None:
        """Return a report that the task is done, if its outcome is in the cache."""
        source = f"result:{task.key}"
        return Report("done", source=source) if self.outcomes.has(source) else None

    def _follow(self, task: AnyTask, backend: Backend, retry: bool) -> bool:
        """Bring a task's job up to date, or make one if the lane has room. Return whether one was made.

        With `retry`, a job that has failed is replaced by a new one.
        """
        job = self._jobs.get(task.key)
        if job and not (retry and job.report.state == "failed"):
            self._update(job)
            return False
        self._jobs.pop(task.key, None)
        if self._finished(task):
            return False
        open_jobs = sum(other.report.open and other.task.lane == task.lane for other in self._jobs.values())
        if open_jobs >= self._settings.queue_size:
            return False
        self._jobs[task.key] = Job(task, self.store, backend, self._settings)
        return True

    def _standing(self, task: AnyTask) -> Report:
        """Return a task's report for the page. For a job that has not started, it says what the job is waiting for."""
        job = self._jobs.get(task.key)
        if job is None:
            return self._finished(task) or _BUSY
        if job.report.state != "queued":
            return job.report
        lane_state = self._staffing.states[task.lane]
        if lane_state == "down":
            return _NO_WORKER
        if lane_state == "warming":
            return Report("warming")
        place = self._dispatchers[task.lane].places.get(task.key)
        return Report("queued", message=f"Number {place} in the queue…" if place else "")

    def _update(self, job: Job) -> None:
        """Bring a job up to date: note its start, remove it if it is done, and fail it if it has run for too long."""
        had_started = job.started
        job.update()
        if not had_started and (job.started or job.report.state == "done"):
            self._dispatchers[job.task.lane].note_start(job, self._visitors)
            self._staffing.note_movement(job.task.lane)
        if job.report.state == "done":
            self._remove(job)
        elif job.report.open and job.started and time.monotonic() - job.started > self._settings.job_seconds:
            job.end(Report("failed", message=f"It was not done in {self._settings.job_seconds:g} s; ask for less."))

    def _drop_unwanted(self) -> dict[str, Job]:
        """Cancel and remove the jobs that no visitor waits for, and return them by their keys."""
        wanted = set().union(*(visitor.keys for visitor in self._visitors.values()))
        dropped = {key: self._jobs[key] for key in self._jobs.keys() - wanted}
        for job in dropped.values():
            job.end(Report("cancelled"))
            self._remove(job)
        return dropped

    def _remove(self, job: Job) -> None:
        """Take a job out of the table, and its scenario out of the cache unless another job needs it."""
        del self._jobs[job.task.key]
        key = job.scenario_key
        if key and all(key != other.scenario_key for other in self._jobs.values()):
            self.store.delete(key)

    def _run_upkeep(self) -> None:
        """Until the table is closed, keep checking on the workers, tending the jobs and sweeping the cache."""
        looked = swept = 0.0
        while not self._closed.is_set():
            try:
                is_well = set(self._staffing.states.values()) == {"ready"} and not self._outage
                if not is_well or time.monotonic() - looked > 1:
                    looked = time.monotonic()
                    self._look_for_workers()
                self._tend_jobs()
                if time.monotonic() - swept > _SWEEP_SECONDS:
                    self.store.sweep()
                    swept = time.monotonic()
            except StoreError as error:
                if not self._outage:
                    log.error("%s (%r)", error, error.__cause__)
                self._outage = error
                self._staffing.restart_clocks()
            except Exception:
                log.exception("the job table's upkeep failed")
            self._closed.wait(_BUSY_TICK_SECONDS if self._jobs and not self._outage else _IDLE_TICK_SECONDS)

    def _look_for_workers(self) -> None:
        self.store.set("probe", b"1", 5)
        self._outage = None
        self._staffing.look()

    def _tend_jobs(self) -> None:
        """Forget visitors who have left, bring every job up to date, and hand out the jobs that wait."""
        with self._lock:
            if self._closed.is_set():
                return
            self.start().revive()
            abandoned_seconds = self._settings.abandoned_seconds
            # One who has cancelled waits for nothing, and may still want to export what was found.
            self._visitors = {
                name: visitor
                for name, visitor in self._visitors.items()
                if time.monotonic() - visitor.seen < (KEEP_SECONDS if visitor.cancelled else abandoned_seconds)
            }
            self._drop_unwanted()
            for job in list(self._jobs.values()):
                self._update(job)
            people = set(map(person_of, self._visitors))
            for lane, dispatcher in self._dispatchers.items():
                dispatcher.forget_all_but(people)
                lane_jobs = [job for job in self._jobs.values() if job.task.lane == lane]
                if any(job.report.state == "queued" for job in lane_jobs):
                    dispatcher.hand_out(self._visitors, self._jobs)
                is_working = any(job.report.state == "running" for job in lane_jobs)
                if is_working or not any(job.is_unclaimed for job in lane_jobs):
                    self._staffing.note_movement(lane)


def _remains(visitor: Visitor, key: str) -> Report:
    return visitor.cancelled[key].remains() if key in visitor.cancelled else Report("cancelled")


def _backend_for(settings: Settings) -> Backend:
    if not settings.redis_url:
        return LocalPool(settings)
    from callbacks.jobs.broker import CeleryQueue  # Celery takes 30 MB that the pool does without.

    return CeleryQueue(settings)
