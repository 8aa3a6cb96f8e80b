"""How each lane's workers are, as the web process sees them. `/health` reports this."""

import time
from typing import Literal

from callbacks.jobs.store import Store
from callbacks.jobs.tasks import LANES, Lane
from callbacks.settings import Settings

LaneState = Literal["ready", "warming", "down", "stuck"]
_ANNOUNCED: tuple[LaneState, ...] = ("stuck", "ready", "warming")
"""What workers say of themselves. The first that any worker of a lane says holds for the lane."""


class Staffing:
    def __init__(self, store: Store, settings: Settings) -> None:
        self._store, self._settings = store, settings
        self.states: dict[Lane, LaneState] = dict.fromkeys(LANES, "warming")
        self.restart_clocks()

    def restart_clocks(self) -> None:
        """Give the workers their full time again, as at the start or after an outage of the cache."""
        self._heard = dict.fromkeys(LANES, time.monotonic())
        self._moved = dict(self._heard)

    def forget_earlier_workers(self) -> None:
        for lane in LANES:
            for state in ("ready", "stuck"):
                self._store.delete(f"{state}:{lane}")

    def note_movement(self, lane: Lane) -> None:
        """Say that the lane's workers are taking its jobs, or that it has none for them."""
        self._moved[lane] = time.monotonic()

    def look(self) -> None:
        """Bring `states` up to date."""
        for lane in LANES:
            self.states[lane] = self._state_of(lane)

    def _state_of(self, lane: Lane) -> LaneState:
        """Return what the lane's workers say of themselves, unless they are silent or have long taken no job."""
        announced = next((state for state in _ANNOUNCED if self._store.get(f"{state}:{lane}")), None)
        now = time.monotonic()
        if announced is None:
            self.note_movement(lane)  # Workers that come back get their full time to take a job.
            return "down" if now - self._heard[lane] > self._settings.no_worker_seconds else "warming"
        self._heard[lane] = now
        # A worker may say that it is ready and yet take nothing from its queue.
        return "stuck" if now - self._moved[lane] > self._settings.stuck_seconds else announced
