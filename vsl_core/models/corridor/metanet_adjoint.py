"""The adjoint of one step of METANET.

The adjoint of a quantity is the derivative of the cost by that quantity. A function whose name ends in `_back` carries
adjoints backward through one part of `metanet.take_step`. The adjoints of the cells' densities and speeds are summed
in `work`, and at last turned into those of the state. The cost is the sum, over the steps, of all vehicles present.

A state and its `adjoint` have the same rows. Row ENTRY (0) has the entry queue, and row `cell` (from 1) that cell's
vehicles. The ramps' queues follow. These are `model.contents` rows in all, so a cell's speed is in row
`model.contents + cell - 1`. `work` has ROWS_PER_CELL rows for each cell, and for a ghost cell beyond each end.

Each value is a vector of eight runs. Vectors have no unary minus, hence `0.0 - x`.
"""

from vsl_core.arrays import Array
from vsl_core.compiling.decorators import term
from vsl_core.models.corridor import boundaries, metanet
from vsl_core.models.corridor.boundaries import Step, Stretch, driven_speed, driven_speed_back, staying_share
from vsl_core.models.corridor.metanet import (
    DENSITY,
    DENSITY_ADJOINT,
    FIRST_CELL,
    POWER,
    ROWS_PER_CELL,
    SPEED,
    SPEED_ADJOINT,
    TINY,
    CellTraffic,
    SpeedWeights,
)
from vsl_core.models.corridor.model import ABSENT, ENTRY, CorridorModel
from vsl_core.models.corridor.simd import Vector, add_to, get, put, vector, where


@term
def take_step_back(
    model: CorridorModel, step: Step, controls: Array, work: Array, adjoint: Array, gradient: Array
) -> None:
    """Carry the state's `adjoint` from the step's end to its start, and add the controls' derivatives to `gradient`."""
    per_capacity_factor = 1.0 / step.capacity_factor
    metanet.set_cells(model, step, work)
    metanet.set_equilibria(model, per_capacity_factor, work)
    for cell in range(model.cells + 2):
        put(work, cell * ROWS_PER_CELL + DENSITY_ADJOINT, 0.0)
        put(work, cell * ROWS_PER_CELL + SPEED_ADJOINT, 0.0)
    _entry_back(model, step, controls, work, adjoint, gradient)

    for k in range(len(model.stretches)):
        stretch, driven_adjoint = model.stretches[k], vector(0.0)
        weights, driven = metanet.speed_weights(model, stretch), driven_speed(model, stretch, controls)
        per_critical = per_capacity_factor * stretch.per_critical
        for cell in range(stretch.first, stretch.end):
            row, speed_row = cell * ROWS_PER_CELL, model.contents + cell - 1
            traffic = metanet.cell_traffic(stretch, per_critical, work, cell)
            damping = 1.0 / (traffic.density + model.kappa)
            # A new speed that was clipped at 0 depends on nothing.
            new_speed_adjoint = where(get(step.later, speed_row) <= 0.0, 0.0, get(adjoint, speed_row))

            joined = vector(0.0)
            if cell == stretch.first and stretch.ramp != ABSENT:
                # A vehicle that joins adds to the cell, leaves the ramp's queue, and slows the cell's traffic.
                slowing_adjoint = new_speed_adjoint * weights.merging * traffic.speed * damping
                joined_adjoint = get(adjoint, cell) - get(adjoint, stretch.ramp) - slowing_adjoint
                joined, relative_density_adjoint = _ramp_back(
                    stretch, step, controls, model.dt, traffic.relative_density, joined_adjoint, adjoint, gradient
                )
                add_to(work, row + DENSITY_ADJOINT, relative_density_adjoint * per_critical)

            # The share of the cell's outflow that reaches a next cell: below 1 at an off-ramp, and 0 at the exit.
            onward_share = 1.0
            if cell == stretch.end - 1:
                onward_share = 0.0 if cell == model.cells else staying_share(stretch, step.signals)
                if model.phi > 0:
                    weight = metanet.lane_drop_weight(model, k)
                    _lane_drop_back(weight, traffic, per_critical, new_speed_adjoint, work, row)
            # In a step, density * speed * lanes * dt vehicles leave the cell.
            flow_adjoint = (get(adjoint, cell + 1) * onward_share - get(adjoint, cell)) * (stretch.lanes * model.dt)
            add_to(work, row + DENSITY_ADJOINT, flow_adjoint * traffic.speed)
            add_to(work, row + SPEED_ADJOINT, flow_adjoint * traffic.density + new_speed_adjoint)

            driven_adjoint += _relaxation_back(weights, traffic, driven, per_critical, new_speed_adjoint, work, row)
            _convection_back(weights, traffic, new_speed_adjoint, work, row)
            _anticipation_and_merging_back(weights, traffic, joined, damping, new_speed_adjoint, work, row)
        driven_speed_back(model, stretch, controls, driven_adjoint, gradient)
    _set_cells_back(model, step, work, adjoint)


@term
def _entry_back(
    model: CorridorModel, step: Step, controls: Array, work: Array, adjoint: Array, gradient: Array
) -> None:
    """Reverse the flow into the first cell, for the adjoints of the entry queue and of that cell's speed and sign.

    All who wait enter, up to a capacity that depends on the lower of the cell's speed and the speed its sign allows.
    """
    stretch, row = model.stretches[0], FIRST_CELL * ROWS_PER_CELL
    speed, driven = get(work, row + SPEED), driven_speed(model, stretch, controls)
    capacity, capacity_slope = metanet.entry_capacity(model, step.capacity_factor, min(speed, driven))
    all_enter = boundaries.waiting_at_entry(step) <= capacity
    arriving_adjoint = get(adjoint, FIRST_CELL) - get(adjoint, ENTRY)
    speed_ahead_adjoint = where(all_enter, 0.0, arriving_adjoint * capacity_slope)
    # The 1 is the step that each vehicle in the queue adds to the time spent.
    add_to(adjoint, ENTRY, 1.0 + where(all_enter, arriving_adjoint, 0.0))
    add_to(work, row + SPEED_ADJOINT, where(speed <= driven, speed_ahead_adjoint, 0.0))
    driven_speed_back(model, stretch, controls, where(speed <= driven, 0.0, speed_ahead_adjoint), gradient)


@term
def _ramp_back(
    stretch: Stretch,
    step: Step,
    controls: Array,
    dt: float,
    relative_density: Vector,
    joined_adjoint: Vector,
    adjoint: Array,
    gradient: Array,
) -> tuple[Vector, Vector]:
    """Reverse the flow from an on-ramp. Return that flow, and the adjoint of the relative density where it joins.

    The flow is the lower of the ramp's offer and a supply, which falls linearly from the ramp's capacity at the
    critical density to 0 at the jam density.
    """
    ramp, supply = boundaries.ramp_demand(stretch, step, controls, dt), metanet.ramp_supply(stretch, relative_density)
    offer_adjoint = where(ramp.offered <= supply, joined_adjoint, 0.0)
    boundaries.ramp_demand_back(stretch, ramp, dt, offer_adjoint, adjoint, gradient)
    supply_slope = -stretch.critical * stretch.ramp_capacity / (stretch.jam - stretch.critical)
    return min(ramp.offered, supply), where(supply <= 0.0, 0.0, (joined_adjoint - offer_adjoint) * supply_slope)


@term
def _relaxation_back(
    weights: SpeedWeights,
    traffic: CellTraffic,
    driven: Vector,
    per_critical: Vector,
    new_speed_adjoint: Vector,
    work: Array,
    row: int,
) -> Vector:
    """Reverse the relaxation term, and return its part of the adjoint of the speed that the sign allows.

    The term is weight * (min(equilibrium speed, driven) - speed). The equilibrium speed is free speed * exp(-p / a),
    where p, in the row POWER, is the relative density ** a.
    """
    wanted_adjoint = new_speed_adjoint * weights.relaxation
    equilibrium_adjoint = where(traffic.equilibrium_speed <= driven, wanted_adjoint, 0.0)
    fall_with_density = traffic.equilibrium_speed * get(work, row + POWER) / max(traffic.relative_density, TINY)
    add_to(work, row + DENSITY_ADJOINT, 0.0 - equilibrium_adjoint * fall_with_density * per_critical)
    add_to(work, row + SPEED_ADJOINT, 0.0 - wanted_adjoint)
    return wanted_adjoint - equilibrium_adjoint


@term
def _convection_back(
    weights: SpeedWeights, traffic: CellTraffic, new_speed_adjoint: Vector, work: Array, row: int
) -> None:
    """Reverse the convection term, which adds weight * speed * (upstream speed - speed) to the new speed."""
    weighted_adjoint = new_speed_adjoint * weights.convection
    add_to(work, row + SPEED_ADJOINT, weighted_adjoint * (traffic.upstream_speed - 2.0 * traffic.speed))
    add_to(work, row - ROWS_PER_CELL + SPEED_ADJOINT, weighted_adjoint * traffic.speed)


@term
def _anticipation_and_merging_back(
    weights: SpeedWeights,
    traffic: CellTraffic,
    joined: Vector,
    damping: Vector,
    new_speed_adjoint: Vector,
    work: Array,
    row: int,
) -> None:
    """Reverse the two terms that share the factor `damping`, which is 1 / (density + kappa).

    The new speed loses damping * (anticipation * (downstream density - density) + merging * joined * speed).
    """
    loss = (metanet.anticipation(weights, traffic) + metanet.merging(weights, traffic, joined)) * damping
    damped_adjoint = new_speed_adjoint * damping
    add_to(work, row + DENSITY_ADJOINT, damped_adjoint * (weights.anticipation + loss))
    add_to(work, row + SPEED_ADJOINT, damped_adjoint * joined * -weights.merging)
    add_to(work, row + ROWS_PER_CELL + DENSITY_ADJOINT, damped_adjoint * -weights.anticipation)


@term
def _lane_drop_back(
    weight: float, traffic: CellTraffic, per_critical: Vector, new_speed_adjoint: Vector, work: Array, row: int
) -> None:
    """Reverse the lane-drop term, which takes weight * relative density * speed ** 2 off the new speed."""
    weighted_adjoint = new_speed_adjoint * traffic.speed * -weight
    add_to(work, row + DENSITY_ADJOINT, weighted_adjoint * traffic.speed * per_critical)
    add_to(work, row + SPEED_ADJOINT, 2.0 * weighted_adjoint * traffic.relative_density)


@term
def _set_cells_back(model: CorridorModel, step: Step, work: Array, adjoint: Array) -> None:
    """Reverse `set_cells`: turn the adjoints of the densities and speeds in `work` into those of the state.

    The ghost cell beyond the exit has the last cell's density, but at most the critical one. The ghost cell before the
    entry has the first cell's speed. So their adjoints go to those two cells first.

    A speed in `work` is the state's, capped at one cell a step and so that the flow fits an incident or the exit.
    """
    last_row = model.cells * ROWS_PER_CELL
    exit_is_free = get(work, last_row + DENSITY) <= step.capacity_factor * model.stretches[-1].critical
    beyond_exit_adjoint = get(work, last_row + ROWS_PER_CELL + DENSITY_ADJOINT)
    add_to(work, last_row + DENSITY_ADJOINT, where(exit_is_free, beyond_exit_adjoint, 0.0))
    add_to(work, FIRST_CELL * ROWS_PER_CELL + SPEED_ADJOINT, get(work, ENTRY * ROWS_PER_CELL + SPEED_ADJOINT))
    for stretch in model.stretches:
        fastest = metanet.fastest_speed(model, stretch)
        for cell in range(stretch.first, stretch.end):
            row, speed_row = cell * ROWS_PER_CELL, model.contents + cell - 1
            speed, uncapped_speed = get(work, row + SPEED), get(step.now, speed_row)
            speed_adjoint, density_adjoint = get(work, row + SPEED_ADJOINT), get(work, row + DENSITY_ADJOINT)
            # Where an incident or the exit caps the flow, more vehicles mean a lower speed.
            flow_is_capped = speed < min(uncapped_speed, fastest)
            slowing_adjoint = where(flow_is_capped, speed_adjoint * speed / max(get(step.now, cell), TINY), 0.0)
            # The 1 is the step that each vehicle in the cell adds to the time spent.
            add_to(adjoint, cell, 1.0 + density_adjoint * stretch.per_lane_length - slowing_adjoint)
            put(adjoint, speed_row, where(speed < uncapped_speed, 0.0, speed_adjoint))
