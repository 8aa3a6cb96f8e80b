"""Results against each other."""

from collections.abc import Mapping

from vsl_core.result import Result

Results = Mapping[str, Result]
BASELINE = "fixed_max"


def gain(result: Result, results: Results) -> float | None:
    """The share of the cost of no control that a result saves."""
    baseline = results.get(BASELINE)
    return 1 - result.cost / baseline.cost if baseline and baseline.cost > 1e-20 else None


def best_policy(results: Results) -> str:
    return min(results, key=lambda name: results[name].cost)
