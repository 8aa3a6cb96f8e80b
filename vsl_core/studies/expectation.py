"""Expected savings and how sure they are. Every comparison is between the same runs."""

import numpy as np
import scipy

from vsl_core.arrays import Array
from vsl_core.findings import Expectation

# Higher than the usual 95%, since the best of several policies is picked by these very runs.
CONFIDENCE = 0.99
_LOSS = 1e-3
"""A run loses when it costs more than this share above no control."""


def expectation(policy: str, costs: Array, baseline: Array) -> Expectation:
    """A policy may have fewer runs than the baseline. Its share is then scaled to the baseline's mean over all."""
    runs, usual = min(costs.size, baseline.size), float(baseline.mean())
    before = np.maximum(baseline[:runs], 1e-300)
    saved = baseline[:runs] - costs[:runs]
    share = float(saved.mean() / before.mean())
    saving, spread, share_spread = share * usual, margin(saved), margin((saved - share * before) / before.mean())
    share_spread = share_spread if runs > 1 else abs(share)
    low, high = np.percentile(saved / before, (10, 90))
    return Expectation(
        policy=policy,
        runs=runs,
        expected_cost=usual - saving,
        saving=saving,
        saving_share=share,
        saving_range=(saving - spread, saving + spread),
        saving_share_range=(share - share_spread, share + share_spread),
        daily_share_range=(low, high),
        loss_share=np.mean(saved < -_LOSS * before),
    )


def margin(values: Array) -> float:
    """Half the width of the confidence interval of their mean. One value alone shows nothing beyond its own size."""
    if values.size < 2:
        return float(np.abs(values).sum())
    return float(
        scipy.special.stdtrit(values.size - 1, (1 + CONFIDENCE) / 2) * values.std(ddof=1) / np.sqrt(values.size)
    )
