"""What the two corridor models share within a step: the entry, signs, ramps and incidents.

Flows are in vehicles a step. The adjoint of a quantity is the derivative of the cost by that quantity, and a function
whose name ends in `_back` carries adjoints backward through the function of the same name.
"""

import math
from typing import Any, NamedTuple

from vsl_core.arrays import Array
from vsl_core.compiling.decorators import term
from vsl_core.models.corridor.model import ABSENT, ENTRY, INFLOW, UNLIMITED, CorridorModel
from vsl_core.models.corridor.simd import Vector, add_to, get, put, uniform, vector, where

_CUBE_MEAN, _CUBE_VARIANCE = 1 / 4, 1 / 7 - 1 / 16
"""The mean and the variance of the cube of a uniform random number."""

Stretch = Any
"""One record of `CorridorModel.stretches`."""


class Step(NamedTuple):
    """One time step of eight runs: what holds during it, and the tables that a model reads and writes."""

    number: int
    bunching: float
    errors: Array
    """All that sets each run apart from the forecast."""
    seed: Vector
    signals: Array
    """This step's row of `CorridorModel.signals`, on the day of these runs."""
    demand_factor: Vector
    capacity_factor: Vector
    """The forecast errors, as factors on all demand and on all capacities."""
    now: Array
    later: Array
    """The states at the step's start and at its end. They may be one and the same table."""
    outflows: Array
    """What leaves each cell and queue. It is written only if `keeps_history`."""
    keeps_history: bool


@term
def release(step: Step, row: int, vehicles: Vector, leaving: Vector) -> None:
    """End the step for a cell or queue: of its `vehicles`, which include those that arrived, `leaving` move on."""
    put(step.later, row, vehicles - leaving)
    if step.keeps_history:
        put(step.outflows, row, leaving)


@term
def bunched(mean: float, bunching: float, seed: Vector, counter: int) -> Vector:
    """Return the vehicles that arrive in one step, with this mean and `bunching` times as much variance.

    They follow the cube of a uniform number, which is skewed like a gamma distribution and much faster to draw. Where
    few arrive in a step, the variance is cut so that the count stays above 0. With the seed 0, the mean arrives.
    """
    chance = uniform(seed, counter)
    amplitude = min(math.sqrt(bunching * mean * (1 / _CUBE_VARIANCE)), mean / _CUBE_MEAN)
    return mean + where(seed > 0.0, (chance * chance * chance - _CUBE_MEAN) * amplitude, 0.0)


@term
def _arrivals(step: Step, column: int) -> Vector:
    """Return the vehicles that arrive in this step, at the place whose inflow is in this column of the signals."""
    if step.bunching == 0 or step.signals[column] == 0:
        return step.demand_factor * step.signals[column]
    counter = step.number * len(step.signals) + column
    return step.demand_factor * bunched(step.signals[column], step.bunching, step.seed, counter)


@term
def waiting_at_entry(step: Step) -> Vector:
    """Return the vehicles that want to enter the road: the entry queue and this step's arrivals."""
    return get(step.now, ENTRY) + _arrivals(step, INFLOW)


@term
def driven_speed(model: CorridorModel, stretch: Stretch, controls: Array) -> Vector:
    """Return the speed of free-flowing traffic on the stretch under its sign, which is at most the free speed."""
    if stretch.sign == ABSENT:
        return vector(stretch.free_speed)
    return min(get(controls, stretch.sign) * model.compliance, stretch.free_speed)


@term
def driven_speed_back(
    model: CorridorModel, stretch: Stretch, controls: Array, speed_adjoint: Vector, gradient: Array
) -> None:
    """Add the adjoint of a stretch's driven speed to its sign's row of `gradient`.

    Where the limit gives exactly the free speed, the derivative is that for lowering it.
    """
    if stretch.sign != ABSENT:
        binds = get(controls, stretch.sign) * model.compliance <= stretch.free_speed
        add_to(gradient, stretch.sign, where(binds, speed_adjoint * model.compliance, 0.0))


@term
def staying_share(stretch: Stretch, signals: Array) -> float:
    """Return the share of the stretch's outflow that stays on the mainline and does not take its off-ramp."""
    return 1.0 if stretch.share == ABSENT else 1.0 - signals[stretch.share]


@term
def has_incident(stretch: Stretch, signals: Array) -> bool:
    return stretch.incident != ABSENT and signals[stretch.incident] < UNLIMITED


class RampDemand(NamedTuple):
    """The traffic on an on-ramp in one step."""

    waiting: Vector
    """The ramp's queue and this step's arrivals."""
    rate: Vector
    """What the meter lets pass, or UNLIMITED if there is no meter."""
    offered: Vector
    """How many of the waiting vehicles try to merge."""


@term
def ramp_demand(stretch: Stretch, step: Step, controls: Array, dt: float) -> RampDemand:
    """Return the traffic on the stretch's on-ramp. Its meter gives way when the ramp's storage is full."""
    waiting = get(step.now, stretch.ramp) + _arrivals(step, stretch.ramp_inflow)
    rate = vector(UNLIMITED) if stretch.meter == ABSENT else get(controls, stretch.meter) * dt
    offered = min(min(waiting, stretch.ramp_capacity), max(rate, waiting - stretch.storage))
    return RampDemand(waiting, rate, offered)


@term
def ramp_demand_back(
    stretch: Stretch, ramp: RampDemand, dt: float, offer_adjoint: Vector, adjoint: Array, gradient: Array
) -> None:
    """Pass the adjoint of a ramp's offer to what limited it: the queue in `adjoint`, or the meter in `gradient`.

    The queue's adjoint also gains 1, since each vehicle in it adds one step to the time spent.
    """
    meter_allows = max(ramp.rate, ramp.waiting - stretch.storage)
    all_may_go = ramp.waiting <= min(meter_allows, stretch.ramp_capacity)
    meter_adjoint = where(all_may_go, 0.0, where(meter_allows <= stretch.ramp_capacity, offer_adjoint, 0.0))
    rate_adjoint = where(meter_allows <= ramp.rate, meter_adjoint, 0.0)
    if stretch.meter != ABSENT:
        add_to(gradient, stretch.meter, rate_adjoint * dt)
    add_to(adjoint, stretch.ramp, 1.0 + where(all_may_go, offer_adjoint, meter_adjoint - rate_adjoint))
