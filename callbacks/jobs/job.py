"""One job as the web process follows it: waiting its turn, sent, sent again if its worker is lost, and ended."""

import logging
import time
import uuid
from typing import Literal, NamedTuple, Protocol

from callbacks.jobs.orders import AnyOutcome, AnyTask, leave_task, scenario_key
from callbacks.jobs.store import Store
from callbacks.jobs.tasks import CODE_VERSION, Lane, Status
from vsl_core.text import harmless

LEASE_SECONDS = 10
RESEND_SECONDS = 15
ATTEMPTS = 3

State = Literal["warming", "queued", "running", "stopping", "done", "cancelled", "failed", "busy"]
log = logging.getLogger("vsl.jobs")


class Backend(Protocol):
    def send(self, lane: Lane, message: str) -> None: ...

    def revive(self) -> None: ...

    def close(self) -> None: ...


class Report(NamedTuple):
    """How a task stands, for the page."""

    state: State
    progress: float = 0.0
    message: str = ""
    outcome: AnyOutcome | None = None
    source: str = ""
    """Where the outcome lies in the cache."""

    @property
    def open(self) -> bool:
        return self.state not in ("done", "cancelled", "failed")


class Job:
    def __init__(self, task: AnyTask, store: Store, backend: Backend) -> None:
        self.task, self._store, self._backend = task, store, backend
        self.created, self.attempts, self.report = time.monotonic(), 0, Report("queued")
        self.sent: float | None = None
        self.started: float | None = None
        self.scenario_key, self._run = scenario_key(task), ""
        self.has_had_trial = False
        self._offered: float | None = None
        self._last_status: Status | None = None

    @property
    def is_unclaimed(self) -> bool:
        """Sent, but taken by no worker yet."""
        return self.sent is not None and self.report.state == "queued" and self._last_status is None

    @property
    def is_computing(self) -> bool:
        """Whether a worker has it, and is not waiting for a kernel."""
        return self.report.open and self._last_status is not None and not self._last_status.is_compiling

    def offer(self) -> str:
        """Leave the order in the cache, where one worker can claim it, and return the name of its run."""
        if self._offered is None:
            self._run = self._run or uuid.uuid4().hex
            self._store.set(f"lease:{self._run}", b"1", LEASE_SECONDS)
            leave_task(self._store, self._run, self.task)
            self._offered = self._renewed = time.monotonic()
        return self._run

    def send(self) -> None:
        """Offer it, and put its name in the queue. A worker skips a run that is taken, so a repeat is harmless."""
        self._backend.send(self.task.lane, f"{self.offer()} {CODE_VERSION}")
        self.sent = time.monotonic()

    def take_back(self) -> None:
        """Its message stays in the queue, where a worker will find that it has no lease."""
        self._release()
        self._run, self.report = "", Report("queued")
        self._offered = self.sent = self.started = self._last_status = None

    def update(self) -> None:
        """Read what the worker says. Silence after a start means that it died."""
        if self._offered is None or not self.report.open:
            return
        status, now = self._status(), time.monotonic()
        self._last_status = status
        if status is None:
            self._read_silence(waited=now - self._offered)
        elif status.state == "running":
            self.report, self.started = Report("running", status.progress, status.message), self.started or now
        elif status.state == "failed":
            self.end(Report("failed", message=status.message))
        else:  # The page is not told of a trial: the job keeps its place in the queue.
            self.has_had_trial = True
            if status.state == "too large":
                self.take_back()
        if self._offered is not None and self.report.open and now - self._renewed > 1:
            self._store.set(f"lease:{self._run}", b"1", LEASE_SECONDS)
            self._renewed = now

    def _read_silence(self, waited: float) -> None:
        """A run with no status is done, or has not begun, or has lost its worker."""
        if self._store.has(source := f"result:{self.task.key}"):
            self.end(Report("done", source=source))
        elif self.report.state != "queued":
            self.attempts += 1
            self.take_back()
            if self.attempts == ATTEMPTS:
                self.end(Report("failed", message=f"Its worker was lost {ATTEMPTS} times; it may be short of memory."))
        elif waited > RESEND_SECONDS:  # The broker or the cache may have lost it.
            self._offered = None
            self.offer()
            if self.sent is not None:
                self.send()

    def end(self, report: Report) -> None:
        was_open, self.report = self.report.open, report
        if was_open:
            task, seconds = self.task, time.monotonic() - self.created
            what = f"job={task.key[:10]} kind={task.kind} policy={task.policy} lane={task.lane}"
            tries, text = min(self.attempts + 1, ATTEMPTS), harmless(report.message)
            log.info("%s attempts=%d seconds=%.3f outcome=%s %s", what, tries, seconds, report.state, text)
            self._release()

    def remains(self) -> Report:
        """After a cancel: the best plan so far, once the worker has handed it in."""
        status = self._status()
        if status and status.state == "running":
            return Report("stopping", status.progress)
        sources = f"partial:{self._run}", f"result:{self.task.key}"
        return Report("cancelled", source=next(filter(self._store.has, sources), ""))

    def _status(self) -> Status | None:
        stored = self._store.get(f"status:{self._run}")
        return Status.model_validate_json(stored) if stored else None

    def _release(self) -> None:
        for kind in ("lease", "task") if self._run else ():
            self._store.delete(f"{kind}:{self._run}")
