"""How a corridor's stretches are named on an axis. A fitted freeway goes by the positions in its detector files."""

from typing import Any

from vsl_core.arrays import Array
from vsl_core.reporting.plots.theme import axis, plain
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.stretches import Stretch

_MAX_TICKS = 10


def position_text(scenario: Scenario, stretch: Stretch) -> str:
    """Return a stretch's position, such as "12.93 mi", or an empty text if it has none."""
    if stretch.position is None:
        return ""
    return f"{stretch.position:g} {scenario.road.position_unit or scenario.unit.length}"


def place_labels(scenario: Scenario) -> dict[str, str]:
    """Return a label for each stretch's name: that name, with the position if there is one."""
    return {
        stretch.name: stretch.name
        if stretch.position is None
        else f"{stretch.name} at {position_text(scenario, stretch)}"
        for stretch in scenario.stretch
    }


def spaced_apart(positions: Array, least_gap: float) -> list[int]:
    """Return the indices of the first position, and of each that lies at least this far beyond the last one kept."""
    kept = [0]
    for k, position in enumerate(positions):
        if position - positions[kept[-1]] >= least_gap:
            kept.append(k)
    return kept


def places_axis(scenario: Scenario) -> dict[str, Any]:
    """Return the axis along the road, with a label at as many stretches as there is room for."""
    middles = scenario.layout.station_positions
    labelled = spaced_apart(middles, scenario.length / _MAX_TICKS)
    stretches = [scenario.stretch[k] for k in labelled]
    labels = place_labels(scenario)
    if any(stretch.position is not None for stretch in scenario.stretch):
        title = "Station"
        texts = [labels[stretch.name] for stretch in stretches]
    else:
        title = "Stretch"
        texts = [
            f"{stretch.name} at {middles[k]:.1f} {scenario.unit.length}"
            for k, stretch in zip(labelled, stretches, strict=True)
        ]
    ticks = {"tickvals": middles[labelled].tolist(), "ticktext": list(map(plain, texts))}
    return axis(title, range=[0, scenario.length], showgrid=False, automargin=True, **ticks)
