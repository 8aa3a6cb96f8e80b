"""Variable speed limits on the LWR model. The names listed here are the public interface; submodules are private.

Each is imported when first used, since Numba, SciPy and Polars take a second to load and few callers need them all.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vsl_core.advising import advise
    from vsl_core.analysis import cost, cost_gradient, input_output_map, link_entering_time, needle_variation, simulate
    from vsl_core.detectors.options import Question
    from vsl_core.detectors.reader import read_detector, read_stations
    from vsl_core.errors import InputError
    from vsl_core.findings import Advice
    from vsl_core.fitting.calibration import calibrate
    from vsl_core.fitting.checking import check_corridor
    from vsl_core.fitting.corridor import fit_corridor
    from vsl_core.fitting.survey import survey
    from vsl_core.loading import load_scenario
    from vsl_core.models.plan import total_variation
    from vsl_core.result import Result
    from vsl_core.scenario.files import save_scenario
    from vsl_core.scenario.schema import Scenario
    from vsl_core.solving import solve
    from vsl_core.studies.stress import stress_test
    from vsl_core.studies.tradeoff import tradeoff
    from vsl_core.studying import study

__version__ = "0.2.0"

_MODULE_BY_NAME = {
    "Advice": "findings",
    "InputError": "errors",
    "Question": "detectors.options",
    "Result": "result",
    "Scenario": "scenario.schema",
    "advise": "advising",
    "calibrate": "fitting.calibration",
    "check_corridor": "fitting.checking",
    "cost": "analysis",
    "cost_gradient": "analysis",
    "fit_corridor": "fitting.corridor",
    "input_output_map": "analysis",
    "link_entering_time": "analysis",
    "load_scenario": "loading",
    "needle_variation": "analysis",
    "read_detector": "detectors.reader",
    "read_stations": "detectors.reader",
    "save_scenario": "scenario.files",
    "simulate": "analysis",
    "solve": "solving",
    "stress_test": "studies.stress",
    "study": "studying",
    "survey": "fitting.survey",
    "total_variation": "models.plan",
    "tradeoff": "studies.tradeoff",
}
if not TYPE_CHECKING:
    __all__ = list(_MODULE_BY_NAME)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_BY_NAME:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = importlib.import_module(f"{__name__}.{_MODULE_BY_NAME[name]}")
    return globals().setdefault(name, getattr(module, name))


def __dir__() -> list[str]:
    return sorted({*globals(), *_MODULE_BY_NAME})
