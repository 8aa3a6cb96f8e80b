"""How far a real saving may lie from the simulated one, beyond the luck of the runs.

Three things are not known: how the fit would come out on other days, how typical the few measured days are, and how
far any model of this kind is from the road.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from vsl_core.arrays import Array, Indices
from vsl_core.scenario.schema import Scenario
from vsl_core.studies.stress import stress_errors

COVERAGE = 0.8
"""The real saving should lie within its range on four roads in five."""
_LEAST_DOUBTED_SHARE = 0.15
"""The model's error is in proportion to the share saved, which for this purpose is taken to be at least this."""


class Doubt(NamedTuple):
    """Which refit and which measured day each run has, and the scenario's `chance.model_error`."""

    refits: Indices
    days: Indices
    model_error: float

    @classmethod
    def of(cls, scenario: Scenario, runs: Sequence[int]) -> "Doubt":
        errors = stress_errors(scenario, runs)
        days = np.zeros(errors.runs, np.int64) if errors.days is None else errors.days
        return cls(errors.refits(scenario.refit_count), days, scenario.chance.model_error)

    def margin(self, residuals: Array, share: float) -> float:
        """Return half the width of the interval that has the COVERAGE, around a policy's expected `share` saved.

        `residuals` has what each of the first runs saves beyond that share. A policy that changes nothing has none.
        """
        if not (share or residuals.any()):
            return 0.0
        refit_variance, refit_count = _variance_between(residuals, self.refits)
        day_variance, day_count = _variance_between(residuals, self.days)
        model_deviation = self.model_error * max(abs(share), _LEAST_DOUBTED_SHARE)
        # The three unknowns (the fit, the measured days, the model) are taken as independent, so their squares add.
        margins = (
            _quantile(refit_count - 1) * np.sqrt(refit_variance),
            _quantile(day_count - 1) * np.sqrt(day_variance / day_count),
            _quantile(np.inf) * model_deviation,
        )
        return float(np.linalg.norm(margins))


def _quantile(degrees_of_freedom: float) -> float:
    return float(scipy.special.stdtrit(max(degrees_of_freedom, 1), (1 + COVERAGE) / 2))


def _variance_between(values: Array, groups: Indices) -> tuple[float, int]:
    """Return the variance between the groups' true means, by the analysis of variance, and the number of groups."""
    _, group_of_value, sizes = np.unique(groups[: values.size], return_inverse=True, return_counts=True)
    if not 1 < sizes.size < values.size:
        return 0.0, sizes.size
    means = np.bincount(group_of_value, values) / sizes
    within = ((values - means[group_of_value]) ** 2).sum() / (values.size - sizes.size)
    # The groups' means also scatter by the noise within each group, so that part is taken off.
    return max(float(means.var(ddof=1) - within * np.mean(1 / sizes)), 0.0), sizes.size
