"""What the scoring of both kinds of road shares."""

from collections.abc import Iterator

import numpy as np

from vsl_core.arrays import Indices
from vsl_core.monitor import CANCELLED, OUT_OF_TIME

QUEUE_LEFT = "A queue is left at the end, and its later delay is not counted; let the plan run longer."
_MAX_FRAMES = 600


def frame_steps(steps: int) -> Indices:
    """Return the steps at which a result keeps the densities, evenly spread from 0 to `steps`."""
    frames = min(steps, _MAX_FRAMES)
    return np.arange(frames + 1) * steps // frames


def without_rounding(value: float, scale: float) -> float:
    """Return the value, or 0 if it is negative or no more than rounding error beside `scale`."""
    return value if value > 1e-9 * scale else 0.0


def plan_warnings(stop_reason: str | None, broken_rules: dict[str, str]) -> Iterator[str]:
    """Yield a warning if the search was cut short, and one if the plan breaks sign rules."""
    if stop_reason in (CANCELLED, OUT_OF_TIME):
        yield f"The search stopped early ({stop_reason}), so a better plan may exist."
    if broken_rules:
        yield f"It breaks the sign rules: {'; '.join(broken_rules.values())}."
