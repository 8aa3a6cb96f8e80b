"""Numbers and names as people read them."""

import math

from vsl_core.scenario.schema import Scenario


def number(value: float | None, digits: int = 4) -> str:
    """Format a value to `digits` significant digits, but never round its whole part. None becomes a dash."""
    if value is None:
        return "–"
    if value == 0 or not 1e-5 <= abs(value) < 1e12:
        return f"{value:.2g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def cost_name(scenario: Scenario) -> str:
    """Return the heading for the scenario's cost, with its unit."""
    if scenario.objective == "tracking":
        return with_unit("Cost J", scenario.unit.squared_error)
    return with_unit("Time spent", scenario.unit.time_spent)


def duration_text(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.1 else f"{max(round(seconds * 1000), 1)} ms"


def percent(share: float | None) -> str:
    """Format a share of 1 as a percentage with one decimal. None becomes a dash."""
    if share is None:
        return "–"
    rounded = round(share, 3) + 0  # Adding zero turns -0.0 into 0.0.
    return f"{rounded:.1%}".replace("-", "−")


def whole_percent(share: float) -> str:
    return f"{round(share * 100):,}%".replace("-", "−")


def ceiling_percent(share: float) -> str:
    """Format an upper bound on a share of 1. It is rounded up, so that it stays a bound."""
    return whole_percent(math.ceil(share * 100 - 1e-9) / 100)


def short_percent(share: float) -> str:
    """Format a share of 1 with no trailing zeros, as in "5%" or "0.6%"."""
    return f"{100 * share:.3g}%"


def share_range(shares: tuple[float, float]) -> str:
    """Format a low and a high share as in "3 to 7%", or as one percentage if both round to the same."""
    low, high = map(whole_percent, shares)
    return high if low == high else f"{low[:-1]} to {high}"
