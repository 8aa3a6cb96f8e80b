"""Breakdown by chance at the way into a stretch, and its adjoint. Flows are in vehicles a step.

The load is the mainline's flow plus the ramp's, which weighs more by the ramp loss, averaged over a short time. Its
Weibull hazard (Brilon, Geistefeldt and Regler, 2005) adds up until it passes a threshold that the run's seed fixes. The
bottleneck then passes only its discharge, until it has had no queue for the time of recovery.

In the step in which the threshold is passed, the bottleneck is broken down by the share of the step that was left. So
the cost is continuous in the controls, and its gradient tells what is gained by putting a breakdown off.

A bottleneck's rows begin at `stretch.breakdown` in a state, and at `stretch.draws` in a run's errors. Each value is a
vector of eight runs. Vectors have no unary minus, hence `0.0 - x`.
"""

import math

from vsl_core.arrays import Array
from vsl_core.compiling.decorators import term
from vsl_core.models.corridor.boundaries import Step, Stretch
from vsl_core.models.corridor.model import (
    ABSENT,
    AVERAGING_WEIGHT,
    BREAKDOWNS,
    BROKEN,
    CALM_STEPS,
    DISCHARGE,
    HAZARD,
    JOINING,
    LOAD,
    PER_SCALE,
    RAMP_LOSS,
    CorridorModel,
)
from vsl_core.models.corridor.simd import Vector, add_to, get, in_any_slot, log, power, put, uniform, vector, where
from vsl_core.scenario.chance import BREAKDOWN_HOURS

_MEDIAN_THRESHOLD = math.log(2)
NOT_DRAWN = 0.0
"""Stands for a threshold that is still to be worked out."""
_TINY = 1e-30
_NO_QUEUE_VEHICLES = 1e-6


@term
def _discharge(stretch: Stretch, step: Step) -> Vector:
    """Return what the bottleneck passes in a queue, at the present flow from its ramp."""
    discharge = get(step.errors, stretch.draws + DISCHARGE)
    if stretch.variation != ABSENT:
        discharge = discharge * step.signals[stretch.variation]
    return discharge - get(step.errors, stretch.draws + RAMP_LOSS) * get(step.now, stretch.breakdown + JOINING)


@term
def limited_supply(stretch: Stretch, step: Step, supply: Vector) -> Vector:
    """Return the supply of the stretch's first cell, which is at most the discharge after a breakdown."""
    lost = max(supply - max(_discharge(stretch, step), 0.0), 0.0)
    return supply - get(step.now, stretch.breakdown + BROKEN) * lost


@term
def _hazard_in_step(model: CorridorModel, stretch: Stretch, step: Step, load: Vector) -> Vector:
    """Return the hazard that one step adds: (load / scale) ** shape for each BREAKDOWN_HOURS."""
    relative_load = max(load * get(step.errors, stretch.draws + PER_SCALE), _TINY)
    return min(max(power(relative_load, stretch.shape) * (model.dt / BREAKDOWN_HOURS), _TINY), 1 / _TINY)


@term
def _drawn(stretch: Stretch, step: Step, threshold: Vector) -> Vector:
    """Return the hazard at which the next breakdown comes: an exponential draw, or on the forecast its median.

    It takes long to draw and changes only after a breakdown, so the last `threshold` is kept unless it is NOT_DRAWN.
    """
    if not in_any_slot(threshold <= NOT_DRAWN):
        return threshold
    # Draws for arrivals have counters from 0 up, so these have negative ones.
    chance = uniform(step.seed + get(step.now, stretch.breakdown + BREAKDOWNS), -stretch.first)
    return where(step.seed > 0.0, 0.0 - log(chance), _MEDIAN_THRESHOLD)


@term
def advance(
    model: CorridorModel,
    stretch: Stretch,
    step: Step,
    through: Vector,
    joined: Vector,
    held_back: Vector,
    threshold: Vector,
) -> Vector:
    """Write the bottleneck's state at the step's end, from what passed it and what the mainline had to hold back.

    Return the threshold for the next step, which is NOT_DRAWN at first and after each recovery.
    """
    row, weight = stretch.breakdown, get(step.errors, AVERAGING_WEIGHT)
    load, joining = get(step.now, row + LOAD), get(step.now, row + JOINING)
    load += weight * (through + joined + get(step.errors, stretch.draws + RAMP_LOSS) * joined - load)
    was_broken = get(step.now, row + BROKEN) > 0.0
    hazard = onset_share = vector(0.0)
    if in_any_slot(get(step.now, row + BROKEN) <= 0.0):
        added, threshold = _hazard_in_step(model, stretch, step, load), _drawn(stretch, step, threshold)
        hazard = where(was_broken, 0.0, get(step.now, row + HAZARD) + added)
        if in_any_slot(hazard > threshold):
            onset_share = min(max((hazard - threshold) / added, 0.0), 1.0)

    calm_steps = where(
        was_broken, where(held_back < _NO_QUEUE_VEHICLES, get(step.now, row + CALM_STEPS) + 1.0, 0.0), 0.0
    )
    recovered = where(calm_steps < model.recovery_steps, 0.0, 1.0)
    put(step.later, row + LOAD, load)
    put(step.later, row + JOINING, joining + weight * (joined - joining))
    put(step.later, row + HAZARD, hazard)
    put(step.later, row + BROKEN, where(was_broken, 1.0 - recovered, onset_share))
    put(step.later, row + CALM_STEPS, calm_steps)
    put(step.later, row + BREAKDOWNS, get(step.now, row + BREAKDOWNS) + recovered)
    return where(recovered > 0.0, NOT_DRAWN, threshold)


@term
def advance_back(model: CorridorModel, stretch: Stretch, step: Step, adjoint: Array) -> tuple[Vector, Vector]:
    """Carry the bottleneck's rows of `adjoint` back through `advance`. Return those of `through` and `joined`."""
    row, weight = stretch.breakdown, get(step.errors, AVERAGING_WEIGHT)
    load, onset_share = get(step.later, row + LOAD), get(step.later, row + BROKEN)
    added = _hazard_in_step(model, stretch, step, load)
    was_broken = get(step.now, row + BROKEN) > 0.0
    share_adjoint = where(onset_share > 0.0, where(onset_share < 1.0, get(adjoint, row + BROKEN), 0.0), 0.0)
    hazard_adjoint = where(was_broken, 0.0, get(adjoint, row + HAZARD))
    # The onset share is (earlier hazard + added - threshold) / added. Its derivative by `added` is (1 - share) / added.
    # The hazard that a step adds is a power of the load, so its derivative is shape * added / load.
    added_adjoint_times_added = hazard_adjoint * added + share_adjoint * (1.0 - onset_share)
    load_adjoint = get(adjoint, row + LOAD) + added_adjoint_times_added * stretch.shape / max(load, _TINY)
    joining_adjoint = get(adjoint, row + JOINING)
    put(adjoint, row + HAZARD, hazard_adjoint + share_adjoint / added)
    put(adjoint, row + LOAD, load_adjoint * (1.0 - weight))
    put(adjoint, row + JOINING, joining_adjoint * (1.0 - weight))
    ramp_weight = 1.0 + get(step.errors, stretch.draws + RAMP_LOSS)
    return weight * load_adjoint, weight * (ramp_weight * load_adjoint + joining_adjoint)


@term
def limited_supply_back(
    stretch: Stretch, step: Step, supply: Vector, limited_adjoint: Vector, adjoint: Array
) -> Vector:
    """Return the adjoint of the supply, and pass the rest to the bottleneck's rows of `adjoint`."""
    row, discharge = stretch.breakdown, _discharge(stretch, step)
    lost = max(supply - max(discharge, 0.0), 0.0)
    lost_adjoint = where(lost > 0.0, limited_adjoint * get(step.now, row + BROKEN), 0.0)
    # This replaces the later adjoint: `advance` only asks whether BROKEN is above 0, which has no derivative.
    put(adjoint, row + BROKEN, 0.0 - limited_adjoint * lost)
    discharge_adjoint = where(discharge > 0.0, lost_adjoint, 0.0)
    add_to(adjoint, row + JOINING, 0.0 - discharge_adjoint * get(step.errors, stretch.draws + RAMP_LOSS))
    return limited_adjoint - lost_adjoint
