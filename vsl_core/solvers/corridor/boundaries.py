"""What the two models share: demand, signs, exits, incidents and what a ramp offers.

`errors` has a row for each knot of the demand error, one for the factor on capacity, and one for the day.
A price is the cost's derivative by a quantity.
"""

from typing import Any

from vsl_core.arrays import Array
from vsl_core.solvers.compiling import term
from vsl_core.solvers.corridor.model import ABSENT, UNLIMITED, CorridorModel
from vsl_core.solvers.corridor.simd import Vector, add_to, get, vector, where
from vsl_core.solvers.forecast_errors import DEMAND_KNOTS

Stretch = Any
"""One record of `CorridorModel.stretches`."""


@term
def demand_factor(model: CorridorModel, errors: Array, step: int) -> Vector:
    place = step * ((DEMAND_KNOTS - 1) / max(len(model.signals) - 1, 1))
    knot = min(int(place), DEMAND_KNOTS - 2)
    before = get(errors, knot)
    return max(1.0 + before + (get(errors, knot + 1) - before) * (place - knot), 0.0)


@term
def capacity_factor(errors: Array) -> Vector:
    return get(errors, DEMAND_KNOTS)


@term
def driven_speed(model: CorridorModel, stretch: Stretch, controls: Array) -> Vector:
    if stretch.sign == ABSENT:
        return vector(stretch.free_speed)
    return min(get(controls, stretch.sign) * model.compliance, stretch.free_speed)


@term
def price_limit(model: CorridorModel, stretch: Stretch, controls: Array, speed_price: Vector, gradient: Array) -> None:
    """At the free speed, the derivative is that from below."""
    if stretch.sign != ABSENT:
        binds = get(controls, stretch.sign) * model.compliance <= stretch.free_speed
        add_to(gradient, stretch.sign, where(binds, speed_price * model.compliance, 0.0))


@term
def staying_share(model: CorridorModel, stretch: Stretch, step: int) -> float:
    return 1.0 if stretch.share == ABSENT else 1.0 - model.signals[step, stretch.share]


@term
def has_incident(model: CorridorModel, stretch: Stretch, step: int) -> bool:
    return stretch.incident != ABSENT and model.signals[step, stretch.incident] < UNLIMITED


@term
def meter_rate(model: CorridorModel, stretch: Stretch, controls: Array) -> Vector:
    return vector(UNLIMITED) if stretch.meter == ABSENT else get(controls, stretch.meter) * model.dt


@term
def ramp_offer(stretch: Stretch, waiting: Vector, rate: Vector) -> Vector:
    """A meter gives way when its ramp is full."""
    return min(min(waiting, stretch.ramp_capacity), max(rate, waiting - stretch.storage))


@term
def price_offer(
    model: CorridorModel, stretch: Stretch, waiting: Vector, rate: Vector, price: Vector, gradient: Array
) -> Vector:
    """Add the rate's part of the offer's price to the gradient, and return the part of what waits."""
    gate = max(rate, waiting - stretch.storage)
    by_demand = waiting <= min(gate, stretch.ramp_capacity)
    of_gate = where(by_demand, 0.0, where(gate <= stretch.ramp_capacity, price, 0.0))
    of_rate = where(gate <= rate, of_gate, 0.0)
    if stretch.meter != ABSENT:
        add_to(gradient, stretch.meter, of_rate * model.dt)
    return where(by_demand, price, of_gate - of_rate)
