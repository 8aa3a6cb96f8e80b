"""Whose turn it is. Visitors take turns, and a visitor's own jobs go from the shortest."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from callbacks.jobs.job import Job


@dataclass
class Visitor:
    request: int = -1
    seen: float = 0.0
    keys: list[str] = field(default_factory=list)
    """Of the tasks that it waits for, from the shortest."""
    cancelled: dict[str, Job] = field(default_factory=dict)


def in_turn(
    lane: str, visitors: Mapping[str, Visitor], jobs: Mapping[str, Job], served: Mapping[str, float]
) -> list[Job]:
    """A lane's waiting jobs. Each person's first comes before anybody's second, and a running one counts as the first.

    `served` has the time at which each person's last job in this lane started.
    """
    ranks: dict[str, tuple[int, float, float]] = {}
    for person, keys in _by_person(visitors).items():
        own = [job for job in map(jobs.get, keys) if job and job.task.lane == lane and job.report.open]
        waiting = [job for job in own if job.report.state == "queued"]
        for place, job in enumerate(waiting, start=len(own) - len(waiting)):
            rank = place, max(served.get(person, 0.0), job.created), job.task.seconds
            ranks[job.task.key] = min(ranks.get(job.task.key, rank), rank)
    return [jobs[key] for key in sorted(ranks, key=ranks.__getitem__)]


def person_of(visitor: str) -> str:
    """A page asks under one name for each of its parts, as "abc" and "abc fit"."""
    return visitor.partition(" ")[0]


def _by_person(visitors: Mapping[str, Visitor]) -> Mapping[str, Iterable[str]]:
    keys: dict[str, list[str]] = {}
    for name, visitor in visitors.items():
        keys.setdefault(person_of(name), []).extend(visitor.keys)
    return keys
