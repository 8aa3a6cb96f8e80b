"""What the two corridor models share: demand, signs, off-ramps, incidents and what an on-ramp offers.

`errors` has a row for each knot of the demand error, one for the factor on capacity, and one for the day. The adjoint
of a quantity is the derivative of the cost by that quantity. Flows are in vehicles a step.
"""

from typing import Any

from vsl_core.arrays import Array
from vsl_core.compiling.decorators import term
from vsl_core.models.corridor.model import ABSENT, UNLIMITED, CorridorModel
from vsl_core.models.corridor.simd import Vector, add_to, get, vector, where
from vsl_core.models.forecast_errors import DEMAND_KNOTS

Stretch = Any
"""One record of `CorridorModel.stretches`."""


@term
def demand_factor(model: CorridorModel, errors: Array, step: int) -> Vector:
    """Return the factor on all demand in this step: 1 plus the error, interpolated between its knots."""
    position = step * ((DEMAND_KNOTS - 1) / max(len(model.signals) - 1, 1))
    knot = min(int(position), DEMAND_KNOTS - 2)
    before = get(errors, knot)
    return max(1.0 + before + (get(errors, knot + 1) - before) * (position - knot), 0.0)


@term
def capacity_factor(errors: Array) -> Vector:
    return get(errors, DEMAND_KNOTS)


@term
def driven_speed(model: CorridorModel, stretch: Stretch, controls: Array) -> Vector:
    """Return the speed of free-flowing traffic on the stretch under its sign, which is at most the free speed."""
    if stretch.sign == ABSENT:
        return vector(stretch.free_speed)
    return min(get(controls, stretch.sign) * model.compliance, stretch.free_speed)


@term
def add_limit_gradient(
    model: CorridorModel, stretch: Stretch, controls: Array, speed_adjoint: Vector, gradient: Array
) -> None:
    """Add the adjoint of a stretch's driven speed to its sign's row of `gradient`.

    Where the limit gives exactly the free speed, the derivative is that for lowering it.
    """
    if stretch.sign != ABSENT:
        binds = get(controls, stretch.sign) * model.compliance <= stretch.free_speed
        add_to(gradient, stretch.sign, where(binds, speed_adjoint * model.compliance, 0.0))


@term
def staying_share(model: CorridorModel, stretch: Stretch, step: int) -> float:
    """Return the share of the stretch's outflow that stays on the mainline and does not take its off-ramp."""
    return 1.0 if stretch.share == ABSENT else 1.0 - model.signals[step, stretch.share]


@term
def has_incident(model: CorridorModel, stretch: Stretch, step: int) -> bool:
    return stretch.incident != ABSENT and model.signals[step, stretch.incident] < UNLIMITED


@term
def meter_rate(model: CorridorModel, stretch: Stretch, controls: Array) -> Vector:
    """Return the rate of the stretch's meter in vehicles a step, or UNLIMITED if it has none."""
    return vector(UNLIMITED) if stretch.meter == ABSENT else get(controls, stretch.meter) * model.dt


@term
def ramp_offer(stretch: Stretch, waiting: Vector, rate: Vector) -> Vector:
    """Return how many of the waiting vehicles try to merge in this step. A meter gives way when its ramp is full."""
    return min(min(waiting, stretch.ramp_capacity), max(rate, waiting - stretch.storage))


@term
def ramp_offer_back(
    model: CorridorModel, stretch: Stretch, waiting: Vector, rate: Vector, offer_adjoint: Vector, gradient: Array
) -> Vector:
    """Reverse `ramp_offer`: add the meter's derivative to `gradient`, and return the adjoint of `waiting`."""
    meter_allows = max(rate, waiting - stretch.storage)
    demand_binds = waiting <= min(meter_allows, stretch.ramp_capacity)
    meter_adjoint = where(demand_binds, 0.0, where(meter_allows <= stretch.ramp_capacity, offer_adjoint, 0.0))
    rate_adjoint = where(meter_allows <= rate, meter_adjoint, 0.0)
    if stretch.meter != ABSENT:
        add_to(gradient, stretch.meter, rate_adjoint * model.dt)
    return where(demand_binds, offer_adjoint, meter_adjoint - rate_adjoint)
