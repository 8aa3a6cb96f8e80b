"""Whose turn it is. Visitors take turns, and a visitor's own jobs go from the shortest."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from callbacks.jobs.job import Job


@dataclass
class Visitor:
    """What one part of an open page waits for, with the number and the time of its last request."""

    request: int = -1
    seen: float = 0.0
    keys: list[str] = field(default_factory=list)
    """The keys of the tasks that it waits for, with the shortest first."""
    cancelled: dict[str, Job] = field(default_factory=dict)


def in_turn(
    lane: str, visitors: Mapping[str, Visitor], jobs: Mapping[str, Job], served: Mapping[str, float]
) -> list[Job]:
    """Return a lane's waiting jobs in the order of their turns.

    Each person's first job comes before anybody's second, and a running one counts as the first. `served` has the time
    at which each person's last job in this lane started.
    """
    ranks: dict[str, tuple[int, float, float]] = {}
    for person, keys in _by_person(visitors).items():
        own = [job for job in map(jobs.get, keys) if job and job.task.lane == lane and job.report.open]
        waiting = [job for job in own if job.report.state == "queued"]
        for place, job in enumerate(waiting, start=len(own) - len(waiting)):
            rank = place, max(served.get(person, 0.0), job.created), job.task.seconds
            ranks[job.task.key] = min(ranks.get(job.task.key, rank), rank)
    return [jobs[key] for key in sorted(ranks, key=ranks.__getitem__)]


def first_of_each_unserved(
    lane: str, visitors: Mapping[str, Visitor], jobs: Mapping[str, Job], candidates: Sequence[Job]
) -> list[Job]:
    """Return the first candidate of each visitor for whom this lane is computing nothing, in the candidates' order.

    Each part of a page counts by itself here, so that a lesson does not wait for the same person's advice.
    """
    places = {job.task.key: place for place, job in enumerate(candidates)}
    computing = {key for key, job in jobs.items() if job.task.lane == lane and job.is_computing}
    firsts = set()
    for visitor in visitors.values():
        own = [places[key] for key in visitor.keys if key in places]
        if own and computing.isdisjoint(visitor.keys):
            firsts.add(min(own))
    return [candidates[place] for place in sorted(firsts)]


def person_of(visitor: str) -> str:
    """Return the person behind a visitor's name. A page has a name for each of its parts, as "abc" and "abc fit"."""
    return visitor.partition(" ")[0]


def _by_person(visitors: Mapping[str, Visitor]) -> Mapping[str, Iterable[str]]:
    """Return the keys of the tasks that each person waits for."""
    keys: dict[str, list[str]] = {}
    for name, visitor in visitors.items():
        keys.setdefault(person_of(name), []).extend(visitor.keys)
    return keys
