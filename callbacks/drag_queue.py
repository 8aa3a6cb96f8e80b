"""The queue in which the requests of held sliders wait for their turn.

When a class drags together, the server has more such requests than it can answer at once. If they all ran side by
side, each would be slowed by the others' polling, and an unlucky one would wait several times as long as the rest.
"""

import contextlib
import threading
from collections import deque
from collections.abc import Iterator

_AT_ONCE = 3
"""Enough to keep the web process and a worker busy at the same time."""
_LONGEST_WAIT_SECONDS = 1.0
"""After this a request goes ahead out of turn, so that a few slow ones cannot hold up the rest."""


class DragQueue:
    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._line: deque[threading.Event] = deque()

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Waits until the requests that came earlier have had their turns."""
        is_due = threading.Event()
        with self._guard:
            self._line.append(is_due)
            self._call_the_first()
        try:
            is_due.wait(_LONGEST_WAIT_SECONDS)
            yield
        finally:
            with self._guard:
                self._line.remove(is_due)
                self._call_the_first()

    def _call_the_first(self) -> None:
        for place in range(min(_AT_ONCE, len(self._line))):
            self._line[place].set()
