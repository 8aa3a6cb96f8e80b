"""What can be said about a scenario before anything is solved."""

import numpy as np

from vsl_core.scenario.formula import evaluate
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signals import Series
from vsl_core.scenario.signs import sign_step
from vsl_core.text import counted

WARNING = "Warning: "
"""Marks those of a scenario's `calibration` notes that are shown with every result."""
POOR_FIT = "This model is not fit to judge control"
"""Begins a note of a fitted corridor."""
_STEPS_LOOKED_AT = 2000
_INSIDE = 0.382
"""No simple fraction, so that no wave is in step with it too."""


def has_note(scenario: Scenario, beginning: str) -> bool:
    return any(note.removeprefix(WARNING).startswith(beginning) for note in scenario.calibration or ())


def scenario_warnings(scenario: Scenario) -> list[str]:
    warnings = _target_warnings(scenario) if scenario.objective == "tracking" else []
    ramps = [(f"inflow of ramp {each.name}", each.on_ramp.inflow) for each in scenario.stretch if each.on_ramp]
    for name, signal in (("inflow", scenario.inflow), ("target", scenario.target), *ramps):
        if isinstance(signal, str) and _outruns_the_step(scenario, signal):
            cure = "shorten the time step" if scenario.is_corridor else "use more cells"
            warnings.append(f"The {name} swings faster than the time step can follow; slow it down, or {cure}.")
        if isinstance(signal, Series) and signal.filled:
            filled = counted(signal.filled, "unmeasured interval")
            warnings.append(f"The {name} has {filled}, bridged by straight lines.")
        if isinstance(signal, Series):
            warnings += [f"From {signal.source or f'the file of the {name}'}: {text}" for text in signal.warnings or ()]
    doubts = (note.removeprefix(WARNING) for note in scenario.calibration or () if note.startswith(WARNING))
    warnings = list(dict.fromkeys([*warnings, *(f"From the fit of the road: {text}" for text in doubts)]))
    step, vmax = sign_step(scenario), scenario.control.vmax
    if (
        scenario.unit.real
        and (not scenario.is_corridor or scenario.layout.signs)
        and (over := (vmax + 1e-9 * step) % step) > 1e-6 * step
    ):
        warnings.append(
            f"The highest limit, {vmax:g}, is no multiple of the signs' step, so a sign in use shows at most "
            f"{vmax - over:.6g} and slows free traffic too; change one of the two."
        )
    if reason := why_no_limit_helps(scenario):
        warnings.append(f"A speed limit cannot save time here: {reason}.")
    elif reason := why_no_limit_protects(scenario):
        warnings.append(f"{reason[0].upper()}{reason[1:]}; allow a lower one.")
    return warnings


def _outruns_the_step(scenario: Scenario, formula: str) -> bool:
    """In many steps, and not just at a jump or two, it lies far from the line between the step's ends."""
    starts = scenario.times[:: scenario.steps // _STEPS_LOOKED_AT + 1]
    first, inside, last = (evaluate(formula, "t", starts + share * scenario.dt) for share in (0, _INSIDE, 1))
    with np.errstate(all="ignore"):
        gaps = np.abs(inside - (1 - _INSIDE) * first - _INSIDE * last)
        return bool(np.mean(gaps > 0.05 * np.ptp([first, inside]) + 1e-9 * np.abs(inside)) > 0.2)


def why_no_limit_protects(scenario: Scenario) -> str | None:
    neck, least = scenario.bottleneck, scenario.capacity(scenario.control.vmin)
    if scenario.objective != "time_spent" or not neck or least <= neck.capacity * (1 + 1e-9):
        return None
    return (
        f"even under the lowest limit the road carries {least:,.5g}, more than the bottleneck's {neck.capacity:,.5g}, "
        "so no limit can protect it for long"
    )


def why_no_limit_helps(scenario: Scenario) -> str | None:
    """For the objective of time spent: a reason, known in advance, why no limit beats the highest one."""
    if scenario.objective != "time_spent":
        return None
    neck = scenario.bottleneck
    if scenario.is_corridor:
        return _why_no_sign_helps(scenario)
    if neck is None:
        return "the road has no bottleneck, so slowing traffic only delays it"
    if neck.drop == 0:
        return "the bottleneck loses no capacity when it breaks down, so a limit only moves the queue"
    if neck.capacity >= scenario.capacity(scenario.control.vmax):
        return "the bottleneck passes all that the road can carry"
    return None


def _why_no_sign_helps(scenario: Scenario) -> str | None:
    layout = scenario.layout
    if layout.metanet or layout.drop.any() or layout.off_ramps or (layout.meters and scenario.control.use != "signs"):
        return None
    return "the road loses no capacity in a queue and has no exit for one to block, so a limit only moves the queue"


def _target_warnings(scenario: Scenario) -> list[str]:
    target, unit, warnings = scenario.target_values(), scenario.unit, []
    assert target is not None
    road_capacity = np.inf if scenario.road.inlet == "free" else scenario.capacity(scenario.control.vmax)
    capacity = np.minimum(road_capacity, scenario.exit_capacities())
    if (above := target > capacity * (1 + 1e-9)).any():
        most = f"{capacity[above].min():,.5g} {unit.flow}".strip()
        warnings.append(
            f"The target cannot be met: for {above.mean():.0%} of the time it exceeds the capacity, {most}."
        )
    on_road = scenario.initial_values().mean() * scenario.length * scenario.road.lanes
    asked, available = target.sum() * scenario.dt, scenario.inflow_values().sum() * scenario.dt + on_road
    if asked > available * 1.005:
        warnings.append(
            f"The target cannot be met: it asks for {asked:,.6g} vehicles, and only {available:,.6g} are on the road "
            "or arrive."
        )
    return warnings
