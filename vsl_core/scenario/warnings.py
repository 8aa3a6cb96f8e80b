"""What can be said about a scenario before anything is solved."""

import numpy as np

from vsl_core.scenario.formula import evaluate
from vsl_core.scenario.notes import read_notes
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signals import Series
from vsl_core.scenario.untried import what_was_not_tried
from vsl_core.text import counted

_MAX_PROBED_STEPS = 2000
_PROBE_SHARE = 0.382
"""Where in a step a formula is probed. It is no simple fraction, so that a periodic formula cannot hide from it."""


def scenario_warnings(scenario: Scenario) -> list[str]:
    """Return a sentence for each doubt about the target, the flows, the fit and the signs."""
    warnings = _target_warnings(scenario) if scenario.objective == "tracking" else []
    warnings += _signal_warnings(scenario)
    doubts = (note.text for note in read_notes(scenario.calibration) if note.is_warning)
    warnings += [f"From the fit of the road: {text}" for text in doubts]
    warnings = list(dict.fromkeys(warnings)) + _sign_step_warnings(scenario)
    if not_tried := what_was_not_tried(scenario):
        warnings.append(not_tried)
    if scenario.road.model == "metanet" and any(stretch.breakdown for stretch in scenario.stretch):
        warnings.append("METANET breaks down by itself, so the settings of breakdown by chance have no effect.")
    if reason := why_no_limit_helps(scenario):
        warnings.append(f"A speed limit cannot save time here: {reason}.")
    elif reason := why_no_limit_protects(scenario):
        warnings.append(f"{reason[0].upper()}{reason[1:]}; allow a lower one.")
    return warnings


def _signal_warnings(scenario: Scenario) -> list[str]:
    warnings = []
    ramps = [
        (f"inflow of ramp {stretch.name}", stretch.on_ramp.inflow) for stretch in scenario.stretch if stretch.on_ramp
    ]
    for name, signal in (("inflow", scenario.inflow), ("target", scenario.target), *ramps):
        if isinstance(signal, str) and _outruns_the_step(scenario, signal):
            cure = scenario.kind.how_to_shorten_the_step
            warnings.append(f"The {name} swings faster than the time step can follow; slow it down, or {cure}.")
        if isinstance(signal, Series) and signal.filled:
            filled = counted(signal.filled, "unmeasured interval")
            warnings.append(f"The {name} has {filled}, bridged by straight lines.")
        if isinstance(signal, Series):
            warnings += [f"From {signal.source or f'the file of the {name}'}: {text}" for text in signal.warnings or ()]
    return warnings


def _sign_step_warnings(scenario: Scenario) -> list[str]:
    step, vmax = scenario.sign_step, scenario.control.vmax
    has_real_signs = scenario.unit.real and scenario.sign_count > 0
    remainder = (vmax + 1e-9 * step) % step
    if not (has_real_signs and remainder > 1e-6 * step):
        return []
    return [
        f"The highest limit, {vmax:g}, is no multiple of the signs' step, so a sign in use shows at most "
        f"{vmax - remainder:.6g} and slows free traffic too; change one of the two."
    ]


def _outruns_the_step(scenario: Scenario, formula: str) -> bool:
    """Whether a formula in t changes too fast for the time step.

    That is so if, in many steps and not just at a jump or two, it lies far from the line between the step's ends.
    """
    starts = scenario.times[:: scenario.steps // _MAX_PROBED_STEPS + 1]
    first, inside, last = (evaluate(formula, "t", starts + share * scenario.dt) for share in (0, _PROBE_SHARE, 1))
    with np.errstate(all="ignore"):
        gaps = np.abs(inside - (1 - _PROBE_SHARE) * first - _PROBE_SHARE * last)
        return bool(np.mean(gaps > 0.05 * np.ptp([first, inside]) + 1e-9 * np.abs(inside)) > 0.2)


def why_no_limit_protects(scenario: Scenario) -> str | None:
    """Return a clause saying that even the lowest limit overloads the bottleneck, or None if it does not."""
    bottleneck = scenario.bottleneck
    lowest_capacity = scenario.capacity(scenario.control.vmin)
    if scenario.objective != "time_spent" or not bottleneck or lowest_capacity <= bottleneck.capacity * (1 + 1e-9):
        return None
    return (
        f"even under the lowest limit the road carries {lowest_capacity:,.5g}, "
        f"more than the bottleneck's {bottleneck.capacity:,.5g}, so no limit can protect it for long"
    )


def why_no_limit_helps(scenario: Scenario) -> str | None:
    """Return a reason, known before solving, why no limit saves time against the highest one, or else None."""
    if scenario.objective != "time_spent":
        return None
    return scenario.kind.why_no_limit_saves_time()


def _target_warnings(scenario: Scenario) -> list[str]:
    target = scenario.target_values()
    warnings = []
    assert target is not None
    road_capacity = np.inf if scenario.road.inlet == "free" else scenario.capacity(scenario.control.vmax)
    capacity = np.minimum(road_capacity, scenario.exit_capacities())
    above = target > capacity * (1 + 1e-9)
    if above.any():
        capacity_text = f"{capacity[above].min():,.5g} {scenario.unit.flow}".strip()
        warnings.append(
            f"The target cannot be met: for {above.mean():.0%} of the time it exceeds the capacity, {capacity_text}."
        )
    on_road = scenario.initial_values().mean() * scenario.length * scenario.road.lanes
    asked = target.sum() * scenario.dt
    available = scenario.inflow_values().sum() * scenario.dt + on_road
    if asked > available * 1.005:
        warnings.append(
            f"The target cannot be met: it asks for {asked:,.6g} vehicles, and only {available:,.6g} are on the road "
            "or arrive."
        )
    return warnings
