"""Time without compilation. A kernel is compiled when first called, which must not count as a search's time."""

import contextlib
import threading
import time
from pathlib import Path
from typing import Any

import filelock
from numba.core import event

_LONGEST_WAIT = 120


class _Clock(event.Listener):
    """Numba holds one lock while it compiles a kernel or loads it from disk."""

    def __init__(self) -> None:
        self.turns: filelock.FileLock | None = None
        self._guard, self._holders, self._since, self._total = threading.Lock(), 0, 0.0, 0.0

    def on_start(self, _: Any) -> None:
        with self._guard:
            self._since = self._since if self._holders else time.monotonic()
            self._holders += 1
        if self.turns:
            with contextlib.suppress(OSError):
                self.turns.acquire(_LONGEST_WAIT, poll_interval=0.01)

    def on_end(self, _: Any) -> None:
        if self.turns:
            self.turns.release()
        with self._guard:
            self._holders -= 1
            self._total += 0 if self._holders else time.monotonic() - self._since

    def read(self) -> tuple[float, float]:
        """The time without all compilation, and the seconds of the one that is under way."""
        with self._guard:
            now = time.monotonic()
            running = now - self._since if self._holders else 0.0
            return now - self._total - running, running


_CLOCK = _Clock()
event.register("numba:compiler_lock", _CLOCK)


def working_time() -> float:
    return _CLOCK.read()[0]


def busy_seconds() -> float:
    return _CLOCK.read()[1]


def take_turns(lock: Path) -> None:
    """With other processes, so that one compiles a kernel and the rest load it."""
    _CLOCK.turns = filelock.FileLock(lock)
