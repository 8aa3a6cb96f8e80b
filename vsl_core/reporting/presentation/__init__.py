"""The sentences, tables, figures and files that differ between a single road and a corridor."""

from typing import Any

from vsl_core.reporting.presentation.base import Presentation
from vsl_core.reporting.presentation.corridor import CorridorPresentation
from vsl_core.reporting.presentation.single_road import SingleRoadPresentation
from vsl_core.scenario.schema import Scenario


def presentation_of(scenario: Scenario) -> Presentation[Any]:
    """Return the presentation for the scenario's kind of road. Give it only results of that scenario."""
    return CorridorPresentation(scenario) if scenario.is_corridor else SingleRoadPresentation(scenario)
