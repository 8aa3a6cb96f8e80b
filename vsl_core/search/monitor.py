"""Progress and stopping, for every long loop."""

import itertools
import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from vsl_core.cores import THREADS
from vsl_core.solvers.compile_clock import CLOCK, working_time

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")
ProgressHook = Callable[[float], None]
CancelHook = Callable[[], bool]

CANCELLED = "cancelled"
OUT_OF_TIME = "time limit"


class Monitor:
    """Reports progress that never falls, and says when to stop and why."""

    def __init__(self, progress: ProgressHook | None = None, cancel: CancelHook | None = None) -> None:
        self._progress, self._cancel = progress, cancel
        self._deadline = math.inf
        self._done, self._span = 0.0, (0.0, 1.0)
        self.interruption: str | None = None

    def allow(self, seconds: float) -> None:
        self._deadline = working_time() + seconds

    @contextmanager
    def part(self, start: float, end: float) -> Iterator[None]:
        """Inside, reports from 0 to 1 cover this part of the whole."""
        outer = first, last = self._span
        self._span = (first + start * (last - first), first + end * (last - first))
        yield
        self._span = outer

    def report(self, done: float) -> None:
        done = self._span[0] + done * (self._span[1] - self._span[0])
        if self._progress and done > self._done:
            self._done = min(done, 1.0)
            self._progress(self._done)

    def each(self, work: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
        """`in_threads`, with progress by the items finished."""
        finished, counting = itertools.count(1), threading.Lock()

        def counted(item: Item) -> Outcome:
            outcome = work(item)
            with counting:
                self.report(next(finished) / len(items))
            return outcome

        return in_threads(counted, items)

    def least(self, items: Iterable[Item], cost: Callable[[Item], float], anyway: int = 1) -> Item:
        """As `min`, among the first so many and those after them that there is time for."""
        rest = iter(items)
        in_time = itertools.takewhile(lambda _: not self.stopped(), rest)
        return min(itertools.chain(itertools.islice(rest, anyway), in_time), key=cost)

    def undivided(self) -> "Monitor":
        """For work of which a part is no use. It never says stop, but a cancel hook that raises still ends the work."""
        return Monitor(cancel=lambda: self.stopped() and False)

    def stopped(self) -> bool:
        if self.interruption is None:
            if self._cancel and self._cancel():
                self.interruption = CANCELLED
            elif working_time() > self._deadline:
                self.interruption = OUT_OF_TIME
        return self.interruption is not None


def in_threads(work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
    """Kernels release the interpreter lock, so threads run them side by side. They share the caller's clock."""
    with ThreadPoolExecutor(THREADS, initializer=CLOCK.set, initargs=(CLOCK.get(),)) as pool:
        return list(pool.map(work, items))
