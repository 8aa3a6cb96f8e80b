"""How far an attempt has got, as its worker measures it, and how a large attempt gives way to a small one beside it.

Nothing here rests on an estimate of time: an attempt is large once it has been seen to take long.
"""

import time
from collections.abc import Callable, Iterable

from callbacks.jobs.priority import LARGE_NICENESS, lower_thread_to
from vsl_core.compiling.compile_clock import WorkClock

SLICE_SECONDS = 0.25
"""An attempt has its worker to itself for this long. After that, other visitors' jobs may start beside it."""
_LONGEST_SMALL_SECONDS = 3
"""Lessons have no checkpoints at which to become large. Others give way to them for no longer than this."""
_PAUSE_STEP_SECONDS = 0.005


class Pace:
    def __init__(self, neighbours: Callable[[], Iterable["Pace"]]) -> None:
        """`neighbours` gives the paces of all attempts in this worker."""
        self._neighbours = neighbours
        self.clock = WorkClock()
        """Stands still while the attempt waits for a kernel or gives way, so neither uses up a search's time limit."""
        self._unpaused_clock = WorkClock()
        self._started = self._last_checkpoint = time.monotonic()
        self._cpu_at_start = time.process_time()
        self._is_large = False

    @property
    def age(self) -> float:
        """The seconds since the attempt started."""
        return time.monotonic() - self._started

    @property
    def kernel_wait_seconds(self) -> float:
        """How long the attempt has been waiting for a kernel, or 0 if it is not."""
        return 0.0 if self._unpaused_clock.waiting_seconds() else self.clock.waiting_seconds()

    @property
    def silent_seconds(self) -> float:
        """How long the attempt has gone without a checkpoint, or has waited for one kernel."""
        return max(self.clock.now() - self._last_checkpoint, self.kernel_wait_seconds)

    @property
    def is_small(self) -> bool:
        """Whether large attempts should give way to this one now."""
        is_computing = self.kernel_wait_seconds < SLICE_SECONDS
        return is_computing and not self._is_large and self._working_seconds < _LONGEST_SMALL_SECONDS

    def has_computed_for(self, seconds: float) -> bool:
        """Whether the attempt has worked this long, both by its clock and by the process's CPU time.

        The clock alone would make a small attempt look large on a busy machine.
        """
        return self._working_seconds > seconds and time.process_time() - self._cpu_at_start > seconds

    def checkpoint(self) -> None:
        """Called often by an attempt's threads. In a large one it returns only when no small one needs the process."""
        self._last_checkpoint = self.clock.now()
        self._is_large = self._is_large or self.has_computed_for(SLICE_SECONDS)
        if not self._is_large:
            return
        lower_thread_to(LARGE_NICENESS)  # So that small attempts in other workers come first too.
        if self._should_pause():
            with self._unpaused_clock.stopped(), self.clock.stopped():
                while self._should_pause():
                    time.sleep(_PAUSE_STEP_SECONDS)

    @property
    def _working_seconds(self) -> float:
        return self.clock.now() - self._started

    def _should_pause(self) -> bool:
        """Whether a small attempt needs the process, and this one has not yet paused for more than its share."""
        if not any(other.is_small for other in self._neighbours()):
            return False
        # A room of students sends small jobs without end, and a large one must still finish: it keeps about half of
        # its time.
        unpaused = self._unpaused_clock.now() - self._started
        return self.age - unpaused < unpaused + _LONGEST_SMALL_SECONDS
