"""The direction of travel: queues and their waves move upstream, and changes of flow in free traffic downstream."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.options import Question
from vsl_core.fitting.survey.freeway import Freeway

DIRECTIONS = ("rising", "falling")
_PAIR_DISTANCE_KM = (0.3, 4.0)
"""Two stations are compared if the distance between them lies in this range."""
_MIN_EVIDENCE = 3.0
"""The direction is taken as known if one test shows it by this many standard errors."""


def find_direction(road: Freeway) -> str:
    """Return whether traffic drives toward "rising" or "falling" positions, on a road of mainline stations.

    It raises a Question if the evidence is weak or contradicts itself.
    """
    speed_changes = np.diff(road.speed)
    flow_changes = np.diff(np.where(road.queued, np.nan, road.flow))
    near_queue = road.queued[..., 1:] | road.queued[..., :-1]
    evidence = np.array(
        [
            _evidence_from_queue_growth(road),
            _evidence_from_waves(road, np.where(near_queue, speed_changes, np.nan), upstream=True),
            _evidence_from_waves(road, flow_changes, upstream=False),
        ]
    )
    strongest = evidence[np.abs(evidence).argmax()]
    if abs(strongest) < _MIN_EVIDENCE or (evidence * np.sign(strongest)).min() < -abs(strongest) / 2:
        raise Question("The data does not show whether traffic drives toward rising positions", "direction", DIRECTIONS)
    return "falling" if strongest < 0 else "rising"


def _evidence_from_queue_growth(road: Freeway) -> float:
    """Return how clearly queues grow toward lower positions, in standard errors. Positive means "rising"."""
    before, now = road.queued[..., :-1], road.queued[..., 1:]
    reached = now & ~before
    lower, higher = int((reached[:-1] & before[1:]).sum()), int((reached[1:] & before[:-1]).sum())
    # A sign test: if queues grew either way by chance, the difference would have the variance lower + higher.
    return (lower - higher) / max(lower + higher, 1) ** 0.5


def _evidence_from_waves(road: Freeway, changes: Array, *, upstream: bool) -> float:
    """Return the evidence for "rising", in standard errors, from which of two stations sees a change first.

    `changes` is indexed by station, day and interval. `upstream` says whether such changes travel against the traffic.
    """
    signs = np.sign(np.nan_to_num(changes))
    votes = np.zeros_like(signs[0, :, 1:])
    for first, km in enumerate(road.km):
        for second in np.flatnonzero((road.km > km + _PAIR_DISTANCE_KM[0]) & (road.km < km + _PAIR_DISTANCE_KM[1]))[:4]:
            # Positive if the second station repeats the first one's change an interval later; negative if it leads.
            votes += signs[first, :, :-1] * signs[second, :, 1:] - signs[first, :, 1:] * signs[second, :, :-1]
    return float((-1 if upstream else 1) * votes.sum() / max(np.sqrt((votes**2).sum()), 1))
