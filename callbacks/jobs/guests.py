"""The guest list: attempts that a busy worker may start beside its own, so that no visitor waits for another's work.

The job table writes one list for each lane into the cache. Workers read it while they are held by a slow attempt.
"""

import time

from callbacks.jobs.store import Store
from callbacks.jobs.tasks import CODE_VERSION, Lane

_KEEP_SECONDS = 5
_RENEW_SECONDS = 1


class GuestList:
    def __init__(self, store: Store, lane: Lane) -> None:
        self._store, self._key = store, f"guests:{lane}:{CODE_VERSION}"
        self._written: list[str] = []
        self._written_at = 0.0

    def write(self, attempts: list[str]) -> None:
        """Publish these names of attempts, in the order of their turns."""
        now = time.monotonic()
        if attempts != self._written or (attempts and now - self._written_at > _RENEW_SECONDS):
            self._store.set(self._key, " ".join(attempts).encode(), _KEEP_SECONDS)
            self._written, self._written_at = attempts, now

    def read(self) -> list[str]:
        return (self._store.get(self._key) or b"").decode().split()
