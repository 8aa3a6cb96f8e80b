"""One step of the LWR model on a corridor, by Godunov's scheme, and its adjoint.

`cell_transmission.py` has the model's terms and explains its words. A state and its adjoint have the entry queue in
row 0 and each cell's vehicles in row `cell`, so row `cell - 1` is always what lies just upstream.

Each value is a vector of eight runs. Vectors have no unary minus, hence `0.0 - x`.
"""

from vsl_core.arrays import Array
from vsl_core.compiling.decorators import term
from vsl_core.models.corridor import boundaries, breakdown
from vsl_core.models.corridor.boundaries import Step, Stretch, ramp_demand, release, staying_share, waiting_at_entry
from vsl_core.models.corridor.cell_transmission import (
    CellDiagram,
    dropped_capacity,
    free_space,
    merge,
    merge_back,
    sending,
    sending_back,
)
from vsl_core.models.corridor.model import ABSENT, ENTRY, EXIT_CAPACITY, CorridorModel
from vsl_core.models.corridor.simd import Vector, add_to, get, put, vector, where

# Rows of `work` for each stretch, valid while the controls do not change: the fields of its `CellDiagram`, the
# derivative of the peak flow by the speed, the capacity with no limit, and the threshold of its next breakdown.
_ROWS_PER_STRETCH = 8
_COURANT, _WAVE, _JAM_VEHICLES, _PEAK_FLOW, _PER_PEAK_FLOW, _PEAK_FLOW_SLOPE, _CAPACITY, _THRESHOLD = range(8)


@term
def begin_period(model: CorridorModel, capacity_factor: Vector, controls: Array, work: Array) -> None:
    """Write each stretch's fundamental diagram under these controls into `work`."""
    for k in range(len(model.stretches)):
        stretch, row = model.stretches[k], k * _ROWS_PER_STRETCH
        speed = boundaries.driven_speed(model, stretch, controls)
        wave = stretch.free_speed * stretch.critical / (stretch.jam - stretch.critical)
        jam = capacity_factor * (stretch.lanes * stretch.jam)
        # The flow peaks where speed * density meets wave * (jam - density), which is at this share of the jam density.
        wave_share = wave / (speed + wave)
        peak_flow = jam * speed * wave_share * model.dt
        put(work, row + _COURANT, speed * (model.dt / stretch.cell_length))
        put(work, row + _WAVE, wave * model.dt / stretch.cell_length)
        put(work, row + _JAM_VEHICLES, jam * stretch.cell_length)
        put(work, row + _PEAK_FLOW, peak_flow)
        put(work, row + _PER_PEAK_FLOW, 1.0 / peak_flow)
        put(work, row + _PEAK_FLOW_SLOPE, jam * wave_share * wave_share * model.dt)
        put(work, row + _CAPACITY, capacity_factor * (stretch.lanes * stretch.free_speed * stretch.critical * model.dt))
        put(work, row + _THRESHOLD, breakdown.NOT_DRAWN)


@term
def _diagram(work: Array, stretch_index: int) -> CellDiagram:
    """Return the diagram that `begin_period` wrote for the cells of a stretch."""
    row = stretch_index * _ROWS_PER_STRETCH
    return CellDiagram(
        get(work, row + _COURANT),
        get(work, row + _WAVE),
        get(work, row + _JAM_VEHICLES),
        get(work, row + _PEAK_FLOW),
        get(work, row + _PER_PEAK_FLOW),
    )


@term
def _capacity(stretch: Stretch, step: Step, work: Array, stretch_index: int) -> Vector:
    """Return the stretch's capacity with no limit and no drop, or what an incident leaves of it."""
    if boundaries.has_incident(stretch, step.signals):
        return step.capacity_factor * step.signals[stretch.incident]
    return get(work, stretch_index * _ROWS_PER_STRETCH + _CAPACITY)


@term
def take_step(model: CorridorModel, step: Step, controls: Array, work: Array) -> Vector:
    """Write the state at the step's end, and return the number of vehicles in all cells and queues at its start."""
    vehicles_present = get(step.now, ENTRY)
    # These four describe the cell upstream, which at first is the entry. `mainline` is its demand less what takes an
    # off-ramp. Vehicles leave first in, first out, so the off-ramp's flow is in proportion to the flow that goes on.
    upstream_vehicles = mainline = waiting_at_entry(step)
    jammed, outflow_per_through = vector(0.0), 1.0
    for k in range(len(model.stretches)):
        stretch, diagram = model.stretches[k], _diagram(work, k)
        capacity, drop = _capacity(stretch, step, work, k), stretch.drop
        is_junction = stretch.ramp != ABSENT or stretch.breakdown != ABSENT
        for cell in range(stretch.first, stretch.end):
            vehicles = get(step.now, cell)
            vehicles_present += vehicles
            supply = min(
                min(free_space(diagram, vehicles), diagram.peak_flow), dropped_capacity(capacity, drop, jammed)
            )
            demand, jammed = sending(diagram, vehicles)
            if is_junction:
                joined, on_ramp, supply = _junction(model, k, step, controls, work, mainline, supply)
                vehicles_present += on_ramp
                vehicles += joined
                is_junction = False  # Only a stretch's first cell has the ramp and the bottleneck.
            through = min(mainline, supply)
            release(step, cell - 1, upstream_vehicles, through * outflow_per_through)
            upstream_vehicles, mainline, outflow_per_through = vehicles + through, demand, 1.0
        if stretch.share != ABSENT:
            staying = staying_share(stretch, step.signals)
            mainline, outflow_per_through = mainline * staying, 1.0 / staying
    release(step, model.cells, upstream_vehicles, min(mainline, step.signals[EXIT_CAPACITY]) * outflow_per_through)
    return vehicles_present


@term
def _junction(
    model: CorridorModel, stretch_index: int, step: Step, controls: Array, work: Array, mainline: Vector, supply: Vector
) -> tuple[Vector, Vector, Vector]:
    """Take the step of the on-ramp and of the bottleneck at the way into a stretch, as far as it has them.

    Return the vehicles that joined, those that were on the ramp, and the supply that is left for the mainline.
    """
    stretch, threshold_row = model.stretches[stretch_index], stretch_index * _ROWS_PER_STRETCH + _THRESHOLD
    joined = on_ramp = vector(0.0)
    if stretch.breakdown != ABSENT:
        supply = breakdown.limited_supply(stretch, step, supply)
    if stretch.ramp != ABSENT:
        on_ramp = get(step.now, stretch.ramp)
        ramp = ramp_demand(stretch, step, controls, model.dt)
        joined = merge(stretch.priority, mainline, ramp.offered, supply)
        release(step, stretch.ramp, ramp.waiting, joined)
        supply -= joined
    if stretch.breakdown != ABSENT:
        through, held_back, threshold = min(mainline, supply), mainline - supply, get(work, threshold_row)
        put(work, threshold_row, breakdown.advance(model, stretch, step, through, joined, held_back, threshold))
    return joined, on_ramp, supply


@term
def take_step_back(
    model: CorridorModel, step: Step, controls: Array, work: Array, adjoint: Array, gradient: Array
) -> None:
    """Carry the state's `adjoint` from the step's end to its start, and add the controls' derivatives to `gradient`."""
    # Two adjoints are carried upstream from cell to cell: that of the cell's demand, and that of how jammed it is.
    demand_adjoint, jammed_adjoint = _exit_back(model, step, work, adjoint), vector(0.0)
    for k in range(len(model.stretches) - 1, -1, -1):
        stretch, diagram = model.stretches[k], _diagram(work, k)
        capacity = _capacity(stretch, step, work, k)
        courant_adjoint = peak_flow_adjoint = vector(0.0)
        for cell in range(stretch.end - 1, stretch.first - 1, -1):
            vehicles, later_adjoint = get(step.now, cell), get(adjoint, cell)
            free_flow_adjoint, peak_as_demand = sending_back(diagram, vehicles, demand_adjoint, jammed_adjoint)

            # The flow into the cell is worked out again, since the run kept only its states.
            mainline, jammed, staying = _arriving(model, step, work, k, cell)
            space, dropped = free_space(diagram, vehicles), dropped_capacity(capacity, stretch.drop, jammed)
            supply = min(min(space, diagram.peak_flow), dropped)

            # For each vehicle that comes through, 1 / staying leave the cell upstream. The others take its off-ramp.
            through_adjoint = later_adjoint - get(adjoint, cell - 1) * (1 / staying)
            if cell == stretch.first:
                mainline_adjoint, supply_adjoint = _junction_back(
                    model, stretch, step, controls, mainline, supply, through_adjoint, later_adjoint, adjoint, gradient
                )
            else:
                mainline_adjoint = where(mainline <= supply, through_adjoint, 0.0)
                supply_adjoint = through_adjoint - mainline_adjoint
            space_adjoint, peak_as_supply, dropped_adjoint = _supply_back(
                space, diagram.peak_flow, dropped, supply_adjoint
            )

            # The 1 is the step that each vehicle in the cell adds to the time spent.
            put(adjoint, cell, later_adjoint + 1.0 + free_flow_adjoint * diagram.courant - space_adjoint * diagram.wave)
            courant_adjoint += free_flow_adjoint * vehicles
            peak_flow_adjoint += peak_as_demand + peak_as_supply
            demand_adjoint = mainline_adjoint * staying
            jammed_adjoint = dropped_adjoint * capacity * -stretch.drop
        peak_flow_slope = get(work, k * _ROWS_PER_STRETCH + _PEAK_FLOW_SLOPE)
        speed_adjoint = courant_adjoint * (model.dt / stretch.cell_length) + peak_flow_adjoint * peak_flow_slope
        boundaries.driven_speed_back(model, stretch, controls, speed_adjoint, gradient)
    add_to(adjoint, ENTRY, 1.0 + demand_adjoint)


@term
def _exit_back(model: CorridorModel, step: Step, work: Array, adjoint: Array) -> Vector:
    """Return the adjoint of the last cell's demand, which is 0 where the exit's capacity holds traffic back."""
    last = len(model.stretches) - 1
    demand, _ = sending(_diagram(work, last), get(step.now, model.cells))
    mainline = demand * staying_share(model.stretches[last], step.signals)
    return where(mainline <= step.signals[EXIT_CAPACITY], 0.0 - get(adjoint, model.cells), 0.0)


@term
def _arriving(
    model: CorridorModel, step: Step, work: Array, stretch_index: int, cell: int
) -> tuple[Vector, Vector, float]:
    """Return the mainline's demand at the way into a cell, how jammed the cell before is, and its staying share."""
    upstream, staying = stretch_index, 1.0
    if cell == model.stretches[stretch_index].first:
        if stretch_index == 0:
            return waiting_at_entry(step), vector(0.0), staying
        upstream = stretch_index - 1
        staying = staying_share(model.stretches[upstream], step.signals)
    demand, jammed = sending(_diagram(work, upstream), get(step.now, cell - 1))
    return demand * staying, jammed, staying


@term
def _junction_back(
    model: CorridorModel,
    stretch: Stretch,
    step: Step,
    controls: Array,
    mainline: Vector,
    supply: Vector,
    through_adjoint: Vector,
    joined_adjoint: Vector,
    adjoint: Array,
    gradient: Array,
) -> tuple[Vector, Vector]:
    """Return the adjoints of the mainline's demand and of the supply at the way into a stretch.

    The rows of its ramp and of its bottleneck in `adjoint`, and that of its meter in `gradient`, are updated.
    """
    limited = supply
    if stretch.breakdown != ABSENT:
        limited = breakdown.limited_supply(stretch, step, supply)
        through_in_load, joined_in_load = breakdown.advance_back(model, stretch, step, adjoint)
        through_adjoint, joined_adjoint = through_adjoint + through_in_load, joined_adjoint + joined_in_load
    if stretch.ramp != ABSENT:
        ramp = ramp_demand(stretch, step, controls, model.dt)
        joined_adjoint -= get(adjoint, stretch.ramp)
        mainline_adjoint, offer_adjoint, supply_adjoint = _inflows_back(
            stretch.priority, mainline, ramp.offered, limited, through_adjoint, joined_adjoint
        )
        boundaries.ramp_demand_back(stretch, ramp, model.dt, offer_adjoint, adjoint, gradient)
    else:
        mainline_adjoint = where(mainline <= limited, through_adjoint, 0.0)
        supply_adjoint = through_adjoint - mainline_adjoint
    if stretch.breakdown != ABSENT:
        supply_adjoint = breakdown.limited_supply_back(stretch, step, supply, supply_adjoint, adjoint)
    return mainline_adjoint, supply_adjoint


@term
def _inflows_back(
    priority: float, mainline: Vector, offered: Vector, supply: Vector, through_adjoint: Vector, joined_adjoint: Vector
) -> tuple[Vector, Vector, Vector]:
    """Return the adjoints of the mainline's demand, the ramp's offer and the supply, from those of both inflows.

    The ramp's inflow is given by `merge`. The mainline's is the lower of its demand and the supply that remains.
    """
    remaining_supply = supply - merge(priority, mainline, offered, supply)
    mainline_adjoint = where(mainline <= remaining_supply, through_adjoint, 0.0)
    remaining_adjoint = through_adjoint - mainline_adjoint
    mainline_in_merge, offer_adjoint, supply_in_merge = merge_back(
        priority, mainline, offered, supply, joined_adjoint - remaining_adjoint
    )
    return mainline_adjoint + mainline_in_merge, offer_adjoint, remaining_adjoint + supply_in_merge


@term
def _supply_back(
    space: Vector, peak_flow: Vector, dropped: Vector, supply_adjoint: Vector
) -> tuple[Vector, Vector, Vector]:
    """Return the adjoints of the free space, the peak flow and the dropped capacity.

    The supply is the least of the three, so that one gets the supply's adjoint, and the others get 0.
    """
    space_adjoint = where(space < min(peak_flow, dropped), supply_adjoint, 0.0)
    # With no limit and no queue the two capacities are equal. The peak flow then counts, since a lower limit lowers it.
    dropped_adjoint = where(dropped < peak_flow * (1 - 1e-12), supply_adjoint - space_adjoint, 0.0)
    return space_adjoint, supply_adjoint - space_adjoint - dropped_adjoint, dropped_adjoint
