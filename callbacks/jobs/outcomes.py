"""Finished outcomes in the web process. Each is read from the cache once, and never while the job table is locked."""

import threading

from cachetools import LRUCache

from callbacks.jobs.job import Report
from callbacks.jobs.orders import AnyOutcome, AnyTask
from callbacks.jobs.store import Store

_MEMORY_BYTES = 96_000_000
_OVERHEAD_BYTES = 20_000
_BYTES_PER_JSON_CHARACTER = 8


class Outcomes:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._guard = threading.Lock()
        self._recent: LRUCache[str, tuple[AnyOutcome, int]] = LRUCache(_MEMORY_BYTES, lambda entry: entry[1])

    def has(self, source: str) -> bool:
        with self._guard:
            if source in self._recent:
                return True
        return self._store.has(source)

    def forget(self, source: str) -> None:
        with self._guard:
            self._recent.pop(source, None)
        self._store.delete(source)

    def filled(self, task: AnyTask, report: Report) -> Report:
        """Return the report with its outcome read from the cache.

        If the outcome of a finished job is damaged or gone, the report says "queued", and the next request has it
        computed again.
        """
        if not report.source:
            return report
        with self._guard:
            entry = self._recent.get(report.source)
        if entry is None:
            stored = self._store.get(report.source)
            if stored is None:
                self._store.delete(report.source)
                return Report("queued" if report.state == "done" else report.state)
            # Arrays take what they are stored in, and the line of JSON before them several times as much.
            size = _OVERHEAD_BYTES + len(stored) + _BYTES_PER_JSON_CHARACTER * stored.find(b"\n")
            entry = task.decode(stored), min(size, _MEMORY_BYTES // 4)
            with self._guard:
                self._recent[report.source] = entry
        return report._replace(outcome=entry[0])
