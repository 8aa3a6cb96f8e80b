"""Who waits for which job. Equal requests share one, and a job ends when nobody waits for it."""

import contextlib
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from cachetools import LRUCache

from callbacks.jobs.broker import CeleryQueue
from callbacks.jobs.data_tasks import AnyOutcome, AnyTask, Reading
from callbacks.jobs.job import Backend, Job, Report, log
from callbacks.jobs.pool import LocalPool
from callbacks.jobs.store import Store, StoreError
from callbacks.jobs.tasks import LANES, Lane
from callbacks.jobs.worker import KEEP_SECONDS
from callbacks.settings import Settings

ABANDONED_SECONDS = 15
NO_WORKER_SECONDS = 20
_SWEEP_SECONDS = 10
_MEMORY_BYTES = 64_000_000
_BUSY = Report("busy", message="The server is busy. This starts as soon as there is room.")


@dataclass
class _Visitor:
    request: int = -1
    seen: float = 0.0
    keys: set[str] = field(default_factory=set)
    cancelled: dict[str, Job] = field(default_factory=dict)

    @property
    def gone(self) -> bool:
        """One who has cancelled waits for nothing, and may still want to export what was found."""
        return time.monotonic() - self.seen > (KEEP_SECONDS if self.cancelled else ABANDONED_SECONDS)


class Jobs:
    def __init__(self, settings: Settings) -> None:
        self._settings, self.store = settings, Store(settings)
        self._backend: Backend | None = None
        self._jobs: dict[str, Job] = {}
        self._visitors: dict[str, _Visitor] = {}
        self._recent: LRUCache[str, AnyOutcome] = LRUCache(_MEMORY_BYTES, _size)
        self._lanes: dict[Lane, str] = dict.fromkeys(LANES, "warming")
        self._lock, self._closed = threading.RLock(), threading.Event()
        self._outage: StoreError | None = None

    def start(self) -> Backend:
        """Not done on import, since a spawned worker imports the main module too."""
        with self._lock:
            if self._backend is None:
                self._backend = CeleryQueue(self._settings) if self._settings.redis_url else LocalPool(self._settings)
                with contextlib.suppress(StoreError):  # What the workers of an earlier start said no longer holds.
                    for lane in LANES:
                        self.store.delete(f"ready:{lane}")
                self._staffed = dict.fromkeys(LANES, time.monotonic())
                threading.Thread(target=self._keep_house, daemon=True).start()
            return self._backend

    def close(self) -> None:
        self._closed.set()
        with self._lock, contextlib.suppress(StoreError):
            self._visitors.clear()
            self._drop_unwanted()
        if self._backend:
            self._backend.close()

    def health(self) -> dict[str, str]:
        """Whether the cache and each lane's workers are ready, warming or down."""
        self.start()
        return {"cache": "down" if self._outage else "ready", **{str(k): state for k, state in self._lanes.items()}}

    def watch(self, visitor: str, request: int, tasks: Sequence[AnyTask], *, cancel: bool = False) -> list[Report]:
        """Say that these tasks, and no others, are what a visitor waits for, and learn how each stands.

        `request` rises with each change on the visitor's page, so that a late call cannot undo a newer one.
        """
        backend = self.start()
        if self._outage:  # Known already; do not queue up behind its time-outs.
            raise StoreError(*self._outage.args)
        with self._lock:
            asker = self._visitors.setdefault(visitor, _Visitor())
            if request < asker.request:
                return [Report("cancelled") for _ in tasks]
            renewed = request > asker.request
            asker.request, asker.seen, asker.keys = request, time.monotonic(), {task.key for task in tasks}
            if cancel:
                asker.keys = set()
            dropped = self._drop_unwanted()
            asker.cancelled = asker.cancelled | dropped if cancel else {}
            reports = {}
            for task in sorted(tasks, key=lambda task: task.seconds):
                if cancel:
                    job = asker.cancelled.get(task.key)
                    reports[task.key] = self._finished(task) or (job.remains() if job else Report("cancelled"))
                else:
                    reports[task.key] = self._follow(task, backend, retry=renewed)
            return [reports[task.key] for task in tasks]

    def peek(self, task: AnyTask) -> Report | None:
        """How a task stands, if anybody has asked for it, without asking for it."""
        if self._outage:
            raise StoreError(*self._outage.args)
        with self._lock:
            return self._jobs[task.key].report if task.key in self._jobs else self._finished(task)

    def _finished(self, task: AnyTask) -> Report | None:
        outcome = self._recent.get(task.key)
        if outcome is None and (stored := self.store.get(f"result:{task.key}")):
            outcome = self._remember(task, task.decode(stored))
        return Report("done", outcome=outcome) if outcome else None

    def _remember(self, task: AnyTask, outcome: AnyOutcome) -> AnyOutcome:
        with contextlib.suppress(ValueError):  # Larger than all the memory allowed.
            self._recent[task.key] = outcome
        return outcome

    def _follow(self, task: AnyTask, backend: Backend, retry: bool) -> Report:
        job = self._jobs.get(task.key)
        if job is None or (retry and job.report.state == "failed"):
            if finished := self._finished(task):
                return finished
            waiting = sum(other.report.open and other.task.lane == task.lane for other in self._jobs.values())
            if waiting >= self._settings.queue_size:
                return _BUSY
            job = self._jobs[task.key] = Job(task, self.store, backend)
        self._update(job)
        if job.report.state == "queued" and self._lanes[task.lane] != "ready":
            return Report("warming")
        return job.report

    def _update(self, job: Job) -> None:
        job.update()
        if job.report.outcome:
            self._remember(job.task, job.report.outcome)
            del self._jobs[job.task.key]
        elif job.report.state == "queued" and self._lanes[job.task.lane] == "down":
            job.end(Report("failed", message="No worker is running; tell the server's administrator."))
        elif job.report.open and time.monotonic() - job.created > self._settings.job_seconds:
            job.end(Report("failed", message=f"It was not done in {self._settings.job_seconds:g} s; ask for less."))

    def _drop_unwanted(self) -> dict[str, Job]:
        wanted = set().union(*(visitor.keys for visitor in self._visitors.values()))
        dropped = {key: self._jobs.pop(key) for key in self._jobs.keys() - wanted}
        for job in dropped.values():
            job.end(Report("cancelled"))
        return dropped

    def _keep_house(self) -> None:
        swept = 0.0
        while not self._closed.is_set():
            try:
                self._look_for_workers()
                self._tend_jobs()
                if time.monotonic() - swept > _SWEEP_SECONDS:
                    self.store.sweep()
                    swept = time.monotonic()
            except StoreError as error:
                if not self._outage:
                    log.error("%s (%r)", error, error.__cause__)
                self._outage, self._staffed = error, dict.fromkeys(LANES, time.monotonic())
            except Exception:
                log.exception("the job table's upkeep failed")
            self._closed.wait(1 if set(self._lanes.values()) == {"ready"} else 0.2)

    def _look_for_workers(self) -> None:
        self.store.set("probe", b"1", 5)
        self._outage = None
        for lane in LANES:
            state = next((state for state in ("ready", "warming") if self.store.get(f"{state}:{lane}")), None)
            if state:
                self._staffed[lane] = time.monotonic()
            self._lanes[lane] = state or (
                "down" if time.monotonic() - self._staffed[lane] > NO_WORKER_SECONDS else "warming"
            )

    def _tend_jobs(self) -> None:
        with self._lock:
            if self._closed.is_set():
                return
            self.start().revive()
            self._visitors = {name: visitor for name, visitor in self._visitors.items() if not visitor.gone}
            self._drop_unwanted()
            for job in list(self._jobs.values()):
                self._update(job)
                if job.report.open:
                    job.renew()


def _size(outcome: AnyOutcome) -> int:
    if isinstance(outcome, Reading):
        return 2_000_000
    return 50_000 + sum(getattr(value, "nbytes", 0) for _, value in outcome)
