"""Progress and stopping, for every long loop."""

import itertools
import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from vsl_core.compiling.compile_clock import CLOCK, working_time
from vsl_core.cores import THREADS

Item = TypeVar("Item")
Output = TypeVar("Output")
ProgressHook = Callable[[float], None]
CancelHook = Callable[[], bool]

CANCELLED = "cancelled"
OUT_OF_TIME = "time limit"

_WAITING_ITEMS: ContextVar[Sequence[object]] = ContextVar("waiting items", default=())
"""In a thread of `in_threads`, it has one entry for each item of that call which has not yet started."""


class Monitor:
    """Reports progress that never falls, and says when to stop and why."""

    def __init__(self, progress: ProgressHook | None = None, cancel: CancelHook | None = None) -> None:
        self._progress, self._cancel = progress, cancel
        self._deadline = math.inf
        self._done = 0.0
        self._span = (0.0, 1.0)
        self.interruption: str | None = None

    def start_time_limit(self, seconds: float) -> None:
        """Set the time limit to so many seconds from now. Time spent compiling or paused does not count."""
        self._deadline = working_time() + seconds

    @contextmanager
    def part(self, start: float, end: float) -> Iterator[None]:
        """Within this context, let reports from 0 to 1 stand for the part of the work from `start` to `end`."""
        outer = self._span
        first, last = outer
        self._span = (first + start * (last - first), first + end * (last - first))
        yield
        self._span = outer

    def report(self, done: float) -> None:
        """Tell the progress hook that the share `done` of the current part is finished."""
        done = self._span[0] + done * (self._span[1] - self._span[0])
        if self._progress and done > self._done:
            self._done = min(done, 1.0)
            self._progress(self._done)

    def each(self, work: Callable[[Item], Output], items: Sequence[Item]) -> list[Output]:
        """Return `work` of each item, in order. The items run in threads, and each finished one counts as progress."""
        finished = itertools.count(1)
        lock = threading.Lock()

        def counted(item: Item) -> Output:
            output = work(item)
            with lock:
                self.report(next(finished) / len(items))
            return output

        return in_threads(counted, items)

    def least(self, items: Iterable[Item], cost: Callable[[Item], float], at_least: int = 1) -> Item:
        """Return the item with the least cost.

        The first `at_least` are always compared, and the rest until it stops.
        """
        rest = iter(items)
        in_time = itertools.takewhile(lambda _: not self.stopped(), rest)
        return min(itertools.chain(itertools.islice(rest, at_least), in_time), key=cost)

    def unstoppable(self) -> "Monitor":
        """Return a monitor that never says stop, for work that is of no use unless it is finished.

        This monitor's cancel hook is still called, so a hook that raises still ends the work.
        """
        return Monitor(cancel=self._poll_without_stopping)

    def _poll_without_stopping(self) -> bool:
        self.stopped()
        return False

    def stopped(self) -> bool:
        """Return whether the work was cancelled or is out of time. From then on, `interruption` says which."""
        if self.interruption is None:
            if self._cancel and self._cancel():
                self.interruption = CANCELLED
            elif working_time() > self._deadline:
                self.interruption = OUT_OF_TIME
        return self.interruption is not None


def in_threads(work: Callable[[Item], Output], items: Iterable[Item]) -> list[Output]:
    """Return `work` of each item, in order, computed in threads that share the caller's clock.

    Kernels release the interpreter lock, so the threads do run at the same time. Work that is itself an item starts no
    further threads while other items wait: every core is then busy, and more threads would only fight for that lock.
    """
    items = list(items)
    if len(items) == 1 or _WAITING_ITEMS.get():
        return list(map(work, items))
    waiting = list(items)

    def started(item: Item) -> Output:
        waiting.pop()
        _WAITING_ITEMS.set(waiting)
        return work(item)

    with ThreadPoolExecutor(THREADS, initializer=CLOCK.set, initargs=(CLOCK.get(),)) as pool:
        return list(pool.map(started, items))
