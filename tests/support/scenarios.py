import json

import numpy as np

from vsl_core import load_scenario, solve
from vsl_core.advising import judge
from vsl_core.monitor import Monitor
from vsl_core.scenario.units import time_value

EXACT = {"numerics.solver": "exact"}
LITTLE_EFFORT = {"search.effort": 0.02}
QUICK = LITTLE_EFFORT | {"stress.runs": 16}
FEW_RUNS = {"stress.runs": 6}
"""For tests that need some advice, and do not ask how good or how sure it is."""
SIGNS = {"signs.step": 0.1, "signs.hold": 0.25, "signs.max_change": 0.2}
_COARSE = {
    "bottleneck": {"numerics.cells": 4, "signs.hold": "6 min"},
    "metric": {"numerics.cells": 16, "signs.hold": "4 min"},
    "test1": {"numerics.cells": 20},
    "merge": {"numerics.cell_length": 0.5, "numerics.step": "12 s", "signs.hold": "6 min"},
    "roadworks": {"signs.hold": "5 min"},
    "hegyi": {"signs.hold": "5 min"},
}


def quick(preset, changes=None):
    """The preset with few cells, long holds and little effort, for tests that do not judge how good a plan is."""
    return load_scenario(preset, QUICK | _COARSE[preset] | (changes or {}))


def quickly(preset):
    """The same on the command line: the preset's name, and its settings as options."""
    return preset, *(f"--set={key}={json.dumps(value)}" for key, value in (QUICK | _COARSE[preset]).items())


def advice_among(scenario, *policies):
    """As `advise` gives it, but without the sensitivities, which take most of its time."""
    return judge(scenario, {name: solve(scenario, name) for name in policies}, Monitor())


def random_scenario(seed, **settings):
    """A small tracking problem unlike the paper's."""
    rng = np.random.default_rng(seed)
    vmax, critical = rng.uniform(0.8, 2), rng.uniform(0.2, 0.7)
    capacity = vmax * critical

    def wave():
        mean = capacity * rng.uniform(0.3, 0.8)
        return f"{mean} + {mean * rng.random()}*sin({rng.uniform(0.5, 7)}*t + {rng.uniform(0, 6)})"

    drawn = {
        "duration": rng.uniform(2, 6),
        "inflow": wave(),
        "target": wave(),
        "road.length": rng.uniform(0.5, 1.5),
        "road.critical_density": critical,
        "road.initial_density": critical * rng.random(),
        "road.inlet": ("queue", "spill", "free")[rng.integers(3)],
        "road.overspeed": (0.0, 0.1)[rng.integers(2)],
        "road.diagram": ("scaled", "scaled", "capped")[rng.integers(3)],
        "control.vmin": vmax * rng.uniform(0.3, 0.6),
        "control.vmax": vmax,
        "numerics.cells": int(rng.integers(5, 30)),
        "numerics.solver": ("auto", "godunov")[rng.integers(2)],
    }
    return load_scenario("test1", drawn | settings)


def wavy_plan(scenario, seed=0):
    """Inside the bounds, and irregular, so that it sits on no kink of the cost."""
    control, rng = scenario.control, np.random.default_rng(seed)
    share = 0.4 + 0.3 * np.sin(np.linspace(0, 20, scenario.steps)) + 0.02 * rng.random(scenario.steps)
    return control.vmin + share * (control.vmax - control.vmin)


def assert_legal(scenario, speed):
    signs, control = scenario.signs, scenario.control
    assert control.vmin <= speed.min() and speed.max() <= control.vmax
    np.testing.assert_allclose(speed / signs.step, np.round(speed / signs.step), atol=1e-9)
    assert np.abs(np.diff(speed)).max(initial=0) <= signs.max_change + 1e-9
    holds = np.floor(scenario.times / time_value(signs.hold) + 1e-9)
    assert not np.diff(speed)[np.diff(holds) == 0].any()
