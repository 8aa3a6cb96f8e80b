"""The one place where a scenario gets the model of its kind of road."""

from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.models.problem import Problem
from vsl_core.models.road.problem import RoadProblem
from vsl_core.scenario.schema import Scenario


def problem_class(scenario: Scenario) -> type[Problem]:
    return CorridorProblem if scenario.is_corridor else RoadProblem


def problem_for(scenario: Scenario) -> Problem:
    return problem_class(scenario)(scenario)


def run_seconds(scenario: Scenario) -> float:
    """Return a rough estimate of the processor time of one run, without building a solver."""
    return problem_class(scenario).run_seconds(scenario)
