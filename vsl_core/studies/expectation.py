"""Expected savings and how sure they are. Every comparison is between the same runs."""

import math

import numpy as np
import scipy

from vsl_core.arrays import Array
from vsl_core.findings import Expectation
from vsl_core.result import LOSS_THRESHOLD
from vsl_core.studies.doubt import Doubt

# Higher than the usual 95%, since the best of several policies is picked by these very runs.
CONFIDENCE = 0.99
_ROUNDING_SHARE = 1e-11
"""Two ways of adding up the same run's cost differ by less than this share of it."""


def expectation(policy: str, costs: Array, baseline: Array, doubt: Doubt | None = None) -> Expectation:
    """Return a policy's expected saving and its confidence interval, from its costs and no control's in the same runs.

    A policy may have only the first of the baseline's runs. The share that it saves on those is then applied to the
    baseline's mean over all. The `doubt` about the model widens the interval.
    """
    runs = min(costs.size, baseline.size)
    baseline_mean = float(baseline.mean())
    paired_baseline = np.maximum(baseline[:runs], 1e-300)
    saved = baseline[:runs] - costs[:runs]
    saved[np.abs(saved) < _ROUNDING_SHARE * paired_baseline] = 0.0
    share = float(saved.mean() / paired_baseline.mean())
    saving = share * baseline_mean
    # The share is a ratio of two means, so its margin comes from the residuals of that ratio.
    residuals = (saved - share * paired_baseline) / paired_baseline.mean()
    model_margin = doubt.margin(residuals, share) if doubt else 0.0
    share_margin = math.hypot(margin(residuals) if runs > 1 else share, model_margin)
    saving_margin = math.hypot(margin(saved), model_margin * baseline_mean)
    low, high = np.percentile(saved / paired_baseline, (10, 90))
    return Expectation(
        policy=policy,
        runs=runs,
        expected_cost=baseline_mean - saving,
        saving=saving,
        saving_share=share,
        saving_range=(saving - saving_margin, saving + saving_margin),
        saving_share_range=(share - share_margin, share + share_margin),
        daily_share_range=(low, high),
        loss_share=np.mean(saved < -LOSS_THRESHOLD * paired_baseline),
    )


def margin(values: Array) -> float:
    """Return half the width of Student's confidence interval for the mean of these values.

    A single value has no spread to go by, so its margin is its own size.
    """
    if values.size < 2:
        return float(np.abs(values).sum())
    return float(
        scipy.special.stdtrit(values.size - 1, (1 + CONFIDENCE) / 2) * values.std(ddof=1) / np.sqrt(values.size)
    )
