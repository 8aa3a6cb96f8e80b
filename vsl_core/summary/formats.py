"""Numbers and names as people read them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from vsl_core.scenario.schema import Scenario


class Table(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def without(self, *names: str) -> "Table":
        """Less the columns whose names begin so."""
        kept = [k for k, name in enumerate(self.header) if not name.startswith(names)]
        return Table([self.header[k] for k in kept], [[row[k] for k in kept] for row in self.rows])


def number(value: float | None, digits: int = 4) -> str:
    if value is None:
        return "–"
    if value == 0 or not 1e-5 <= abs(value) < 1e12:
        return f"{value:.2g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})" if unit else name


def cost_name(scenario: Scenario) -> str:
    if scenario.objective == "tracking":
        return with_unit("Cost J", scenario.unit.squared_error)
    return with_unit("Time spent", scenario.unit.time_spent)


def duration_text(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.1 else f"{max(round(seconds * 1000), 1)} ms"


def percent(share: float | None) -> str:
    return "–" if share is None else f"{round(share, 3) + 0:.1%}".replace("-", "−")


def whole_percent(share: float) -> str:
    return f"{round(share * 100) + 0:,}%".replace("-", "−")


def short_percent(share: float) -> str:
    """For a setting: 5% or 0.6%, with no digit that it does not need."""
    return f"{100 * share:.3g}%"


def share_range(shares: tuple[float, float]) -> str:
    low, high = map(whole_percent, shares)
    return high if low == high else f"{low[:-1]} to {high}"
