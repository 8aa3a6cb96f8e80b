"""One job as the web process follows it: sent, sent again if its worker is lost, and ended."""

import logging
import time
import uuid
from typing import Literal, NamedTuple, Protocol

from callbacks.jobs.data_tasks import AnyOutcome, AnyTask
from callbacks.jobs.store import Store
from callbacks.jobs.tasks import Lane, Status
from callbacks.jobs.worker import Order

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

    @property
    def open(self) -> bool:
        return self.state not in ("done", "cancelled", "failed")


class Job:
    def __init__(self, task: AnyTask, store: Store, backend: Backend) -> None:
        self.task, self._store, self._backend = task, store, backend
        self.created, self.attempts = time.monotonic(), 0
        self.report = Report("queued")
        self._begin()

    def update(self) -> None:
        """Read what the worker says. Silence after a start means that it died."""
        if not self.report.open:
            return
        status = self._status()
        if status and status.state == "running":
            self.report = Report("running", status.progress)
        elif status and status.state == "failed":
            self.end(Report("failed", message=status.message))
        elif stored := self._store.get(f"result:{self.task.key}"):
            self.end(Report("done", outcome=self.task.decode(stored)))
        elif status is None and self.report.state == "queued":
            if time.monotonic() - self._sent > RESEND_SECONDS:  # The broker may have lost it; a repeat is harmless.
                self._send()
        elif self.attempts < ATTEMPTS:
            self._begin()
        else:
            self.end(Report("failed", message=f"Its worker was lost {ATTEMPTS} times; it may be short of memory."))

    def renew(self) -> None:
        self._store.set(f"lease:{self._run}", b"1", LEASE_SECONDS)

    def end(self, report: Report) -> None:
        was_open, self.report = self.report.open, report
        if was_open:
            task, seconds = self.task, time.monotonic() - self.created
            what = f"job={task.key[:10]} kind={task.kind} policy={task.policy} lane={task.lane}"
            log.info(
                "%s attempts=%d seconds=%.3f outcome=%s %s", what, self.attempts, seconds, report.state, report.message
            )
            self._store.delete(f"lease:{self._run}")

    def remains(self) -> Report:
        """After a cancel: the best plan so far, once the worker has handed it in."""
        status = self._status()
        if status and status.state == "running":
            return Report("stopping", status.progress)
        stored = self._store.get(f"partial:{self._run}") or self._store.get(f"result:{self.task.key}")
        return Report("cancelled", outcome=self.task.decode(stored) if stored else None)

    def _status(self) -> Status | None:
        stored = self._store.get(f"status:{self._run}")
        return Status.model_validate_json(stored) if stored else None

    def _begin(self) -> None:
        self._run, self._sent, self.report = uuid.uuid4().hex, -RESEND_SECONDS * 2.0, Report("queued")
        self.attempts += 1
        self.renew()
        self._send()

    def _send(self) -> None:
        self._backend.send(self.task.lane, Order(run=self._run, task=self.task).model_dump_json())
        self._sent = time.monotonic()
