"""Variable speed limits on the LWR model. The names listed here are the public interface; submodules are private."""

from vsl_core.analysis import cost, cost_gradient, input_output_map, link_entering_time, needle_variation, simulate
from vsl_core.detectors.calibration import calibrate
from vsl_core.detectors.reader import read_detector
from vsl_core.errors import InputError
from vsl_core.findings import Advice
from vsl_core.result import Result
from vsl_core.scenario.files import load_scenario, save_scenario
from vsl_core.scenario.schema import Scenario
from vsl_core.search.variation import total_variation
from vsl_core.solving import solve
from vsl_core.studies.advice import advise
from vsl_core.studies.stress import stress_test
from vsl_core.studies.tradeoff import tradeoff

__all__ = [
    "Advice",
    "InputError",
    "Result",
    "Scenario",
    "advise",
    "calibrate",
    "cost",
    "cost_gradient",
    "input_output_map",
    "link_entering_time",
    "load_scenario",
    "needle_variation",
    "read_detector",
    "save_scenario",
    "simulate",
    "solve",
    "stress_test",
    "total_variation",
    "tradeoff",
]
