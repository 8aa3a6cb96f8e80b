"""Comparing the results of policies by their cost."""

from vsl_core.result import BASELINE, Result, Results


def gain(result: Result, results: Results) -> float | None:
    """Return the share of the cost of no control that a result saves, or None if that cost is missing or zero."""
    baseline = results.get(BASELINE)
    return 1 - result.cost / baseline.cost if baseline and baseline.cost > 1e-20 else None


def best_policy(results: Results) -> str:
    return min(results, key=lambda name: results[name].cost)
