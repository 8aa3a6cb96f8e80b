"""One job as the web process follows it: waiting its turn, sent, sent again if its worker is lost, and ended."""

import logging
import time
import uuid
from typing import Literal, NamedTuple, Protocol

from callbacks.jobs.orders import AnyOutcome, AnyTask, leave_task, scenario_key
from callbacks.jobs.store import Store
from callbacks.jobs.tasks import CODE_VERSION, Lane, Status
from callbacks.settings import Settings
from vsl_core.text import harmless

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
    def __init__(self, task: AnyTask, store: Store, backend: Backend, settings: Settings) -> None:
        self.task = task
        self._store = store
        self._backend = backend
        self._settings = settings
        self.created = time.monotonic()
        self.lost_attempts = 0
        self.report = Report("queued")
        self.sent: float | None = None
        self.started: float | None = None
        self.scenario_key = scenario_key(task)
        self._attempt_name = ""
        self.has_had_trial = False
        self._offered: float | None = None
        self._last_status: Status | None = None

    @property
    def is_unclaimed(self) -> bool:
        """Whether it has been sent, but no worker has taken it yet."""
        return self.sent is not None and self.report.state == "queued" and self._last_status is None

    @property
    def is_computing(self) -> bool:
        """Whether a worker has it, and is not waiting for a kernel."""
        return self.report.open and self._last_status is not None and not self._last_status.is_compiling

    def offer(self) -> str:
        """Leave the order in the cache, where one worker can claim it, and return the name of its attempt."""
        if self._offered is None:
            self._attempt_name = self._attempt_name or uuid.uuid4().hex
            self._store.set(f"lease:{self._attempt_name}", b"1", self._settings.lease_seconds)
            leave_task(self._store, self._attempt_name, self.task)
            self._offered = self._renewed = time.monotonic()
        return self._attempt_name

    def send(self) -> None:
        """Offer it, and put its name in the queue. A worker skips an attempt that is taken, so a repeat is harmless."""
        self._backend.send(self.task.lane, f"{self.offer()} {CODE_VERSION}")
        self.sent = time.monotonic()

    def take_back(self) -> None:
        """Make the job wait again. Its message stays in the queue, but a worker will skip it, as it has no lease."""
        self._release()
        self._attempt_name = ""
        self.report = Report("queued")
        self._offered = self.sent = self.started = self._last_status = None

    def update(self) -> None:
        """Bring `report` up to date with what the worker says, and renew the lease."""
        if self._offered is None or not self.report.open:
            return
        status = self._status()
        now = time.monotonic()
        self._last_status = status
        if status is None:
            self._handle_no_status(waited=now - self._offered)
        elif status.state == "running":
            self.report = Report("running", status.progress, status.message)
            self.started = self.started or now
        elif status.state == "failed":
            self.end(Report("failed", message=status.message))
        else:  # The page is not told of a trial: the job keeps its place in the queue.
            self.has_had_trial = True
            if status.state == "too large":
                self.take_back()
        if self._offered is not None and self.report.open and now - self._renewed > 1:
            self._store.set(f"lease:{self._attempt_name}", b"1", self._settings.lease_seconds)
            self._renewed = now

    def _handle_no_status(self, waited: float) -> None:
        """Handle an attempt that has no status: it is done, or has lost its worker, or has not begun yet."""
        source = f"result:{self.task.key}"
        if self._store.has(source):
            self.end(Report("done", source=source))
        elif self.report.state != "queued":
            self.lost_attempts += 1
            self.take_back()
            if self.lost_attempts == ATTEMPTS:
                self.end(Report("failed", message=f"Its worker was lost {ATTEMPTS} times; it may be short of memory."))
        elif waited > self._settings.resend_seconds:  # The broker or the cache may have lost it.
            self._offered = None
            self.offer()
            if self.sent is not None:
                self.send()

    def end(self, report: Report) -> None:
        """Set the final report. If the job was still open, log how it ended and release its attempt."""
        was_open = self.report.open
        self.report = report
        if was_open:
            task = self.task
            seconds = time.monotonic() - self.created
            what = f"job={task.key[:10]} kind={task.kind} policy={task.policy} lane={task.lane}"
            tries = min(self.lost_attempts + 1, ATTEMPTS)
            text = harmless(report.message)
            log.info("%s attempts=%d seconds=%.3f outcome=%s %s", what, tries, seconds, report.state, text)
            self._release()

    def remains(self) -> Report:
        """Return a cancelled job's report: still stopping, or ended, with the source of its best plan if any."""
        status = self._status()
        if status and status.state == "running":
            return Report("stopping", status.progress)
        sources = f"partial:{self._attempt_name}", f"result:{self.task.key}"
        return Report("cancelled", source=next(filter(self._store.has, sources), ""))

    def _status(self) -> Status | None:
        stored = self._store.get(f"status:{self._attempt_name}")
        return Status.model_validate_json(stored) if stored else None

    def _release(self) -> None:
        """Delete the attempt's lease and order, so that a worker stops it or never starts it."""
        if self._attempt_name:
            self._store.delete(f"lease:{self._attempt_name}")
            self._store.delete(f"task:{self._attempt_name}")
