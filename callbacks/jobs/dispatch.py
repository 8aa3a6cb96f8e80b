"""Handing waiting jobs to the workers of one lane. A lane is a queue of jobs, for instant, short or long ones.

The next few jobs go into the back end's queue. Others are offered as guests, which a busy worker runs beside its own.
"""

import time
from collections.abc import Callable, Mapping

from callbacks.jobs.guests import GuestList
from callbacks.jobs.job import Job
from callbacks.jobs.pace import SLICE_SECONDS
from callbacks.jobs.store import Store
from callbacks.jobs.tasks import Lane
from callbacks.jobs.turns import Visitor, first_of_each_unserved, in_turn, person_of

_SENT_AHEAD: dict[Lane, int] = {"instant": 24, "short": 6, "long": 1}
"""How many of a lane's jobs may wait in the back end's queue, where their order can no longer change."""
_MAX_GUESTS = 6
_SURELY_UNCLAIMED_SECONDS = 0.5


class Dispatcher:
    def __init__(self, lane: Lane, store: Store, update: Callable[[Job], None]) -> None:
        """`update` brings a job up to date with what its worker says."""
        self._lane, self._guests, self._update = lane, GuestList(store, lane), update
        self._served: dict[str, float] = {}
        self.places: dict[str, int] = {}
        """On the long lane, each waiting job's place in the queue, by its key."""

    def note_start(self, job: Job, visitors: Mapping[str, Visitor]) -> None:
        """Record that everyone who waits for this job has just had a turn."""
        for name, visitor in visitors.items():
            if job.task.key in visitor.keys:
                self._served[person_of(name)] = time.monotonic()

    def forget_all_but(self, people: set[str]) -> None:
        self._served = {person: self._served[person] for person in people & self._served.keys()}

    def hand_out(self, visitors: Mapping[str, Visitor], jobs: Mapping[str, Job]) -> None:
        """Send the next jobs to the queue and, if a slow attempt holds a worker up, publish the guest list."""
        waiting = in_turn(self._lane, visitors, jobs, self._served)
        ahead = _SENT_AHEAD[self._lane]
        if self._lane == "long":
            self.places = {job.task.key: place for place, job in enumerate(waiting, start=1)}
            self._take_back(waiting[ahead:])
        room = ahead - sum(job.is_unclaimed for job in waiting)
        for job in [job for job in waiting[:ahead] if job.sent is None][: max(room, 0)]:
            job.send()
        # While every attempt is quick, the queue moves by itself, and small jobs are spared the work of a guest list.
        now = time.monotonic()
        is_held_up = any(job.started and now - job.started > SLICE_SECONDS for job in jobs.values())
        guests = self._choose_guests(waiting, visitors, jobs) if is_held_up else []
        self._guests.write([job.offer() for job in guests])

    def _take_back(self, out_of_turn: list[Job]) -> None:
        """Withdraw those of these jobs that were sent but not yet claimed, since another job now goes before them."""
        for job in out_of_turn:
            if job.sent is not None and time.monotonic() - job.sent > _SURELY_UNCLAIMED_SECONDS:
                self._update(job)
                if job.is_unclaimed:
                    job.take_back()

    def _choose_guests(self, waiting: list[Job], visitors: Mapping[str, Visitor], jobs: Mapping[str, Job]) -> list[Job]:
        candidates = [job for job in waiting if job.report.state == "queued"]
        if self._lane == "long":
            candidates = [job for job in candidates if _deserves_a_trial(job)]
        return first_of_each_unserved(self._lane, visitors, jobs, candidates)[:_MAX_GUESTS]


def _deserves_a_trial(job: Job) -> bool:
    """Whether a job that was expected to be slow should get one short try beside another, in case it is quick.

    That holds once for a search that no free worker has taken. Fits, files and exports get no try, since their size
    tells well enough how long they take.
    """
    has_waited = time.monotonic() - job.created > _SURELY_UNCLAIMED_SECONDS
    return job.task.kind == "solve" and has_waited and not job.has_had_trial
