"""What real signs and meters can show."""

import math

from vsl_core import limits
from vsl_core.errors import InputError
from vsl_core.laws.rules import SignRules
from vsl_core.scenario.schema import Scenario


def sign_rules(scenario: Scenario) -> SignRules:
    """Return the scenario's sign rules, or raise InputError if they leave no limit, or too many limits or holds."""
    control, signs = scenario.control, scenario.signs
    rules = SignRules(
        vmin=control.vmin,
        vmax=control.vmax,
        step=scenario.sign_step,
        hold=scenario.sign_hold,
        max_change=math.inf if signs.max_change is None else signs.max_change,
        max_step_down=math.inf if signs.max_step_down is None else signs.max_step_down,
        overspeed=scenario.road.overspeed,
    )
    if not rules.multiples:
        raise InputError(f"no multiple of {rules.step:g} lies between vmin and vmax; use a smaller step", "signs.step")
    if rules.multiples.stop - rules.multiples.start > limits.SIGN_VALUES:
        raise InputError(f"gives more than {limits.SIGN_VALUES} values for the sign; use a larger step", "signs.step")
    _check_hold(scenario, rules.hold, "signs.hold")
    return rules


def check_holds(scenario: Scenario) -> None:
    """Raise InputError if the signs' or the meters' hold is shorter than a step, or gives too many holds."""
    _check_hold(scenario, scenario.sign_hold, "signs.hold")
    _check_hold(scenario, scenario.meter_hold, "meters.hold")


def _check_hold(scenario: Scenario, hold: float, field: str) -> None:
    max_holds, cure = scenario.kind.max_holds, scenario.kind.how_to_shorten_the_step
    if hold < scenario.dt * (1 - 1e-9):
        raise InputError(f"is shorter than one time step; hold longer or {cure}", field)
    if scenario.horizon / hold > max_holds:
        raise InputError(f"gives more than {max_holds:,} holds; hold each value longer", field)
