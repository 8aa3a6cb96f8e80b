"""A worker, whichever back end started it: it says how it is, and takes each order that is still wanted."""

import contextlib
import logging
import os
import threading
import time
from collections.abc import Iterable

from callbacks.jobs.attempt import Attempt, tell
from callbacks.jobs.guests import GuestList
from callbacks.jobs.orders import AnyTask, claim_task, fetch_task
from callbacks.jobs.pace import SLICE_SECONDS, Pace
from callbacks.jobs.priority import NICENESS, lower_process_to, lower_thread_to
from callbacks.jobs.store import Store, StoreError
from callbacks.jobs.tasks import CODE_VERSION, LANES, Lane, Status
from callbacks.logs import start_logging
from callbacks.settings import Settings
from vsl_core import InputError
from vsl_core.compiling import compile_apart
from vsl_core.solving import warm_up_paper

_MAX_ATTEMPTS = {"instant": 64, "short": 32, "long": 8}
"""How many attempts a worker may have, even if they wait for a kernel or are stopping. This bounds its memory."""
_MAX_COMPUTING_ATTEMPTS = 8
_LOOK_SECONDS = 0.02
_OTHER_VERSION_MESSAGE = "A worker runs another version of VSL Lab; restart them all."

log = logging.getLogger("vsl.jobs")


class Worker:
    def __init__(self, settings: Settings, lanes: Iterable[Lane]) -> None:
        start_logging()
        self._store = Store(settings)
        self._stuck_seconds = settings.stuck_seconds
        self._heartbeat_seconds = settings.heartbeat_seconds
        self._lanes = sorted(set(lanes), key=LANES.index)
        self._guests = {lane: GuestList(self._store, lane) for lane in self._lanes}
        self._max_attempts = min(_MAX_ATTEMPTS[lane] for lane in self._lanes)
        self._attempts: list[Attempt] = []
        self._an_attempt_ended = threading.Event()
        self._is_warm = False
        self._niceness = min(NICENESS[lane] for lane in self._lanes)
        lower_process_to(self._niceness)
        compile_apart.enable()
        threading.Thread(target=self._announce_forever, daemon=True).start()
        # Orders are taken meanwhile, since many jobs need none of the opening page's kernels.
        threading.Thread(target=self._warm_up, daemon=True).start()

    def execute(self, message: str) -> None:
        """Start the attempt that a message names, and return when this worker is free for the next message."""
        name, _, version = message.partition(" ")
        # If the cache fails, the status expires, and the job table sends the order again.
        with contextlib.suppress(StoreError):
            if version != CODE_VERSION:
                tell(self._store, name[:32], Status(state="failed", message=_OTHER_VERSION_MESSAGE))
            else:
                self._start(name, is_trial=False)
        while self._is_busy():
            with contextlib.suppress(StoreError):
                self._take_a_guest()
            self._an_attempt_ended.wait(max(self._seconds_until_guests(), _LOOK_SECONDS))
            self._an_attempt_ended.clear()

    def _seconds_until_guests(self) -> float:
        """Return how long it is until every computing attempt has had the worker for SLICE_SECONDS, or else 0."""
        ages = [attempt.pace.age for attempt in self._live_attempts() if attempt.holds_worker]
        return max(SLICE_SECONDS - min(ages, default=SLICE_SECONDS), 0)

    def _live_attempts(self) -> list[Attempt]:
        return [attempt for attempt in self._attempts if not attempt.has_ended]

    def _paces(self) -> list[Pace]:
        return [attempt.pace for attempt in self._live_attempts()]

    def _is_busy(self) -> bool:
        attempts = self._attempts = self._live_attempts()
        return len(attempts) >= self._max_attempts or any(attempt.holds_worker for attempt in attempts)

    def _take_a_guest(self) -> None:
        """Start another visitor's waiting attempt beside these, if there is room and each has run for SLICE_SECONDS."""
        attempts = self._live_attempts()
        computing = [attempt for attempt in attempts if attempt.holds_worker]
        if len(attempts) >= self._max_attempts or len(computing) >= _MAX_COMPUTING_ATTEMPTS:
            return
        if self._seconds_until_guests() > 0:
            return
        for lane, guests in self._guests.items():
            # Long jobs take much memory, so a guest of that lane stays only if it turns out to be small.
            is_trial = lane == "long"
            if is_trial and any(attempt.is_trial for attempt in computing):
                continue
            for name in guests.read():
                if self._start(name, is_trial):
                    return

    def _start(self, name: str, is_trial: bool) -> bool:
        """Start the named attempt, unless it is no longer wanted, under way or done. Return whether it was started."""
        task = self._claim(name)
        if task is None:
            return False
        attempt = Attempt(self._store, name, task, Pace(self._paces), is_trial, self._heartbeat_seconds)
        self._attempts = [*self._attempts, attempt]  # A new list, since other threads read it.
        threading.Thread(target=attempt.follow, args=[self._an_attempt_ended], daemon=True).start()
        return True

    def _claim(self, name: str) -> AnyTask | None:
        """Return the task of the named attempt if this worker is the one to compute it, or else None."""
        if not self._store.has(f"lease:{name}") or self._store.has(f"status:{name}"):
            return None
        try:
            task = fetch_task(self._store, name)
        except InputError as error:  # The web process checks a costly formula only here and there.
            tell(self._store, name, Status(state="failed", message=str(error)))
            return None
        if task is None or self._store.has(f"result:{task.key}"):
            return None
        return task if claim_task(self._store, name) else None

    def _warm_up(self) -> None:
        lower_thread_to(self._niceness)
        warm_up_paper()
        self._is_warm = True
        self._announce("ready")

    def _announce(self, state: str) -> None:
        with contextlib.suppress(StoreError):
            for lane in self._lanes:
                self._store.set(f"{state}:{lane}", b"1", self._heartbeat_seconds)

    def _announce_forever(self) -> None:
        """Say each second whether this worker is warming, ready or stuck, and log each job that gets stuck."""
        stuck: set[str] = set()
        while True:
            already_logged = stuck
            stuck = {each.task.key for each in self._live_attempts() if each.pace.silent_seconds > self._stuck_seconds}
            for key in stuck - already_logged:
                log.error(
                    "job=%s has made no progress for %g s in process %d", key[:10], self._stuck_seconds, os.getpid()
                )
            self._announce("ready" if self._is_warm else "warming")
            if stuck:
                self._announce("stuck")
            time.sleep(1)
