"""How a corridor's stretches are named on an axis. A fitted freeway goes by the positions in its detector files."""

from typing import Any

from vsl_core.plots.theme import axis, plain
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.stretches import Stretch

_MOST_TICKS = 10


def position_text(scenario: Scenario, stretch: Stretch) -> str:
    """Such as "12.93 mi", or nothing for a stretch whose position is not stated."""
    if stretch.position is None:
        return ""
    return f"{stretch.position:g} {scenario.road.position_unit or scenario.unit.length}"


def place_labels(scenario: Scenario) -> dict[str, str]:
    """For each stretch's name, that name with its position if it has one."""
    return {
        stretch.name: stretch.name
        if stretch.position is None
        else f"{stretch.name} at {position_text(scenario, stretch)}"
        for stretch in scenario.stretch
    }


def places_axis(scenario: Scenario) -> dict[str, Any]:
    """The axis along the road, with a label at as many stretches as there is room for."""
    middles, chosen = scenario.layout.station_positions, [0]
    for k, middle in enumerate(middles):
        if middle - middles[chosen[-1]] >= scenario.length / _MOST_TICKS:
            chosen.append(k)
    stretches, labels = [scenario.stretch[k] for k in chosen], place_labels(scenario)
    if any(stretch.position is not None for stretch in scenario.stretch):
        title, texts = "Station", [labels[stretch.name] for stretch in stretches]
    else:
        title = "Stretch"
        texts = [
            f"{each.name} at {middles[k]:.1f} {scenario.unit.length}" for k, each in zip(chosen, stretches, strict=True)
        ]
    ticks = {"tickvals": middles[chosen].tolist(), "ticktext": list(map(plain, texts))}
    return axis(title, range=[0, scenario.length], showgrid=False, automargin=True, **ticks)
