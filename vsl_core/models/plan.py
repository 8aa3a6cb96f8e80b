"""A plan: what each sign and meter shows in each step."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vsl_core.arrays import Array, Indices


@dataclass(frozen=True)
class Plan:
    """What each sign and meter shows, and what the policy learnt while planning.

    Every field but `controls` goes unchanged into the `Result` field of the same name.
    """

    controls: Array
    """The limits and rates in the scenario's units, with a row for each step and a column for each control."""
    stop_reason: str | None = None
    history: Sequence[float] = ()
    sample_costs: Array | None = None
    timetable: Sequence[tuple[float, float]] | None = None
    continuous_cost: float | None = None
    gains: dict[str, float] | None = None
    rules: Sequence[str] = ()

    def notes(self) -> dict[str, Any]:
        """Return every field but `controls`, by name."""
        return {name: value for name, value in vars(self).items() if name != "controls"}


def total_variation(speed: ArrayLike) -> float:
    """The sum of all changes of the limit, up or down."""
    return float(np.abs(np.diff(np.asarray(speed, dtype=np.float64))).sum())


def changing_steps(controls: Array) -> Indices:
    """Return step 0, each step at which any control changes, and the number of steps. `controls` has a row a step."""
    return np.r_[0, np.flatnonzero((controls[1:] != controls[:-1]).any(axis=1)) + 1, len(controls)]
