"""Which work the operating system serves first: the page, first curves and lessons, then searches, then long work."""

import os
import sys

from callbacks.jobs.tasks import Lane

NICENESS: dict[Lane, int] = {"instant": 0, "short": 5, "long": 12}
LARGE_NICENESS = 11
"""For an attempt of the instant or short lane that has turned out to be large."""

_THREADS_HAVE_PRIORITIES = sys.platform == "linux"


def lower_thread_to(niceness: int) -> None:
    """Lower the priority of this thread, and of those that it starts. Only Linux can."""
    if _THREADS_HAVE_PRIORITIES and (present := os.nice(0)) < niceness:
        os.nice(niceness - present)


def lower_process_to(niceness: int) -> None:
    """Lower a whole worker's priority on a system that cannot do so for each attempt."""
    if not _THREADS_HAVE_PRIORITIES and hasattr(os, "nice"):
        os.nice(niceness)
