"""The direction of travel: queues and their waves move upstream, and changes of flow in free traffic downstream."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.options import Question
from vsl_core.fitting.survey.freeway import Freeway

DIRECTIONS = ("rising", "falling")
_PAIRS_KM = (0.3, 4.0)
_SURE = 3.0
"""In standard errors."""


def find_direction(road: Freeway) -> str:
    """Of the positions, for a road of mainline stations."""
    speeds, flows = np.diff(road.speed), np.diff(np.where(road.queued, np.nan, road.flow))
    near_queue = road.queued[..., 1:] | road.queued[..., :-1]
    evidence = np.array(
        [
            _spreading(road),
            _lead(road, np.where(near_queue, speeds, np.nan), upstream=True),
            _lead(road, flows, upstream=False),
        ]
    )
    strongest = evidence[np.abs(evidence).argmax()]
    if abs(strongest) < _SURE or (evidence * np.sign(strongest)).min() < -abs(strongest) / 2:
        raise Question("The data does not show whether traffic drives toward rising positions", "direction", DIRECTIONS)
    return DIRECTIONS[int(strongest < 0)]


def _spreading(road: Freeway) -> float:
    """How clearly queues grow toward lower positions, in standard errors."""
    before, now = road.queued[..., :-1], road.queued[..., 1:]
    reached = now & ~before
    lower, higher = int((reached[:-1] & before[1:]).sum()), int((reached[1:] & before[:-1]).sum())
    return (lower - higher) / max(lower + higher, 1) ** 0.5


def _lead(road: Freeway, changes: Array, *, upstream: bool) -> float:
    """How clearly changes travel as they should if the positions rise, in standard errors."""
    signs = np.sign(np.nan_to_num(changes))
    votes = np.zeros_like(signs[0, :, 1:])
    for first, km in enumerate(road.km):
        for second in np.flatnonzero((road.km > km + _PAIRS_KM[0]) & (road.km < km + _PAIRS_KM[1]))[:4]:
            votes += signs[first, :, :-1] * signs[second, :, 1:] - signs[first, :, 1:] * signs[second, :, :-1]
    return float((-1 if upstream else 1) * votes.sum() / max(np.sqrt((votes**2).sum()), 1))
