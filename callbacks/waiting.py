"""Waiting for a job from a callback, and holding what a visitor has asked for between polls."""

import threading
import time
from typing import Generic, TypeVar

from cachetools import TTLCache

from callbacks.jobs.job import Report
from callbacks.jobs.orders import AnyTask
from callbacks.jobs.store import StoreError
from callbacks.jobs.table import Jobs
from callbacks.memo import MEMORY_BYTES, as_json, weight
from vsl_core import Scenario

Order = TypeVar("Order")

_PATIENCE_SECONDS = 0.4
_KEEP_SECONDS = 120
_SHORTEST_SLEEP_SECONDS, _LONGEST_SLEEP_SECONDS = 0.002, 0.01
_STATE_TEXT = {
    "warming": "Waiting for the kernels…",
    "queued": "Waiting for a worker…",
    "stopping": "Stopping…",
    "cancelled": "Cancelled",
    "busy": "Waiting for room…",
}


def waiting_text(report: Report, working: str = "Computing…") -> str:
    return report.message or _STATE_TEXT.get(report.state, working)


def next_number() -> int:
    """Returns a request number for `Jobs.watch`. It is the time in milliseconds, so later requests get higher ones."""
    return time.time_ns() // 10**6


def await_task(jobs: Jobs, visitor: str, number: int, task: AnyTask, patience: float | None = None) -> Report:
    """Asks for a task and returns its report, after waiting up to `patience` seconds for its end.

    By default the wait is a moment, which spares a small job the polling.
    """
    started = time.monotonic()
    if patience is None:
        patience = 0.0 if task.lane == "long" else _PATIENCE_SECONDS
    try:
        while (report := jobs.watch(visitor, number, [task])[0]).open:
            if (waited := time.monotonic() - started) >= patience:
                break
            # Most lessons take a few milliseconds. The longer a job has taken, the less often it is asked after.
            time.sleep(max(min(waited / 8, _LONGEST_SLEEP_SECONDS), _SHORTEST_SLEEP_SECONDS))
    except StoreError as error:
        return Report("busy", message=f"{error} The page keeps trying.")
    return report


class Orders(Generic[Order]):
    """Holds each visitor's latest order with its number, so that a poll need not send it again."""

    def __init__(self) -> None:
        self._held: TTLCache[str, tuple[int, Order, int]] = TTLCache(
            MEMORY_BYTES, _KEEP_SECONDS, getsizeof=lambda held: held[2]
        )
        self._guard = threading.Lock()

    def put(self, visitor: str, order: Order, scenario: Scenario | None, number: int | None = None) -> None:
        """Keeps the order unless a later one is held. `scenario` serves only to estimate the order's memory."""
        if number is None:
            number = next_number()
        size = weight(len(as_json(scenario)) if scenario else 0)
        with self._guard:
            earlier = self._held.get(visitor)
            if earlier is None or earlier[0] <= number:
                self._held[visitor] = (number, order, size)

    def get(self, visitor: str) -> tuple[int, Order] | None:
        with self._guard:
            if (held := self._held.get(visitor)) is None:
                return None
            self._held[visitor] = held  # It is kept while it is asked after.
            return held[:2]

    def pop(self, visitor: str) -> bool:
        """Forgets the visitor's order, and returns whether there was one."""
        with self._guard:
            return self._held.pop(visitor, None) is not None
