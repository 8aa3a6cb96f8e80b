"""Time without compilation. A kernel is compiled when first called, which must not count as a search's time."""

import contextlib
import threading
import time
from collections.abc import Iterator
from contextvars import ContextVar
from typing import Any

from numba.core import event


class WorkClock:
    """A clock that stands still while any thread of its job is waiting, for example for a kernel to compile."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._waiting_threads = 0
        self._stopped_at = 0.0
        self._seconds_stopped = 0.0

    def stop(self) -> None:
        with self._guard:
            if not self._waiting_threads:
                self._stopped_at = time.monotonic()
            self._waiting_threads += 1

    def resume(self) -> None:
        with self._guard:
            self._waiting_threads -= 1
            if not self._waiting_threads:
                self._seconds_stopped += time.monotonic() - self._stopped_at

    @contextlib.contextmanager
    def stopped(self) -> Iterator[None]:
        self.stop()
        try:
            yield
        finally:
            self.resume()

    def now(self) -> float:
        """The monotonic time, less all the waiting so far."""
        with self._guard:
            return (self._stopped_at if self._waiting_threads else time.monotonic()) - self._seconds_stopped

    def waiting_seconds(self) -> float:
        """How long the present wait has lasted, or 0 if there is none."""
        with self._guard:
            return time.monotonic() - self._stopped_at if self._waiting_threads else 0.0


_PROCESS_CLOCK = WorkClock()
CLOCK: ContextVar[WorkClock] = ContextVar("clock", default=_PROCESS_CLOCK)
"""The clock of this thread's work. A worker, which may have several jobs under way, gives each its own."""


class _CompilerLockListener(event.Listener):
    """Stops the clock while numba waits for or holds its compiler lock, to compile a kernel or load it from disk."""

    def on_start(self, _: Any) -> None:
        CLOCK.get().stop()

    def on_end(self, _: Any) -> None:
        CLOCK.get().resume()


event.register("numba:compiler_lock", _CompilerLockListener())


def working_time() -> float:
    """The monotonic time, less what this thread's work has spent waiting for kernels."""
    return CLOCK.get().now()


def busy_seconds() -> float:
    """How long this thread's work has been waiting for a kernel, or 0 if it is not."""
    return CLOCK.get().waiting_seconds()
