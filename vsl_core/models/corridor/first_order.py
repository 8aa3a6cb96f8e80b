"""The LWR model on a corridor: Godunov's scheme with the capped diagram and a gradual capacity drop, and its adjoint.

Contents are in vehicles and flows in vehicles a step. A cell's `room` is its supply: what it can take in one step. The
adjoint of a quantity is the derivative of the cost by that quantity.
"""

from vsl_core.arrays import Array
from vsl_core.compiling.decorators import routine, term
from vsl_core.models.corridor import boundaries
from vsl_core.models.corridor.boundaries import Stretch, capacity_factor, demand_factor, meter_rate, staying_share
from vsl_core.models.corridor.model import ABSENT, ENTRY, EXIT_CAPACITY, INFLOW, CorridorModel
from vsl_core.models.corridor.simd import Vector, add_to, get, put, vector, where

# Rows of `work` for each stretch, valid while the controls do not change:
#   _COURANT, _WAVE    the shares of a cell that traffic and the backward wave cross in one step
#   _JAM_VEHICLES      what a cell holds at the jam density
#   _PEAK_FLOW         the capacity under the present limit; then its reciprocal, and its derivative by the speed
#   _CAPACITY          the capacity with no limit, to which the drop applies
_COURANT, _WAVE, _JAM_VEHICLES, _PEAK_FLOW, _PER_PEAK_FLOW, _PEAK_FLOW_SLOPE, _CAPACITY, _ROWS_PER_STRETCH = range(8)


@routine
def _set_diagrams(model: CorridorModel, errors: Array, controls: Array, work: Array) -> None:
    """Write each stretch's fundamental diagram under these controls into `work`."""
    factor = capacity_factor(errors)
    for k in range(len(model.stretches)):
        stretch, row = model.stretches[k], k * _ROWS_PER_STRETCH
        speed = boundaries.driven_speed(model, stretch, controls)
        wave = stretch.free_speed * stretch.critical / (stretch.jam - stretch.critical)
        jam, wave_share = factor * (stretch.lanes * stretch.jam), wave / (speed + wave)
        peak_flow = jam * speed * wave_share * model.dt
        put(work, row + _COURANT, speed * (model.dt / stretch.cell_length))
        put(work, row + _WAVE, wave * model.dt / stretch.cell_length)
        put(work, row + _JAM_VEHICLES, jam * stretch.cell_length)
        put(work, row + _PEAK_FLOW, peak_flow)
        put(work, row + _PER_PEAK_FLOW, 1.0 / peak_flow)
        put(work, row + _PEAK_FLOW_SLOPE, jam * wave_share * wave_share * model.dt)
        put(work, row + _CAPACITY, factor * (stretch.lanes * stretch.free_speed * stretch.critical * model.dt))


@term
def _capacity(model: CorridorModel, stretch: Stretch, errors: Array, usual: Vector, step: int) -> Vector:
    """Return the capacity that an incident leaves in this step, or `usual` if there is none."""
    if boundaries.has_incident(model, stretch, step):
        return capacity_factor(errors) * model.signals[step, stretch.incident]
    return usual


@term
def _jammed(free_flow: Vector, per_peak_flow: Vector) -> Vector:
    """Return the share of the capacity drop that a cell causes: 0 in free flow, 1 from twice the critical density.

    `free_flow` is what the cell would send if there were no capacity.
    """
    return min(max(free_flow * per_peak_flow - 1.0, 0.0), 1.0)


@routine
def march(
    model: CorridorModel,
    errors: Array,
    controls: Array,
    first: int,
    last: int,
    states: Array,
    flows: Array,
    work: Array,
) -> Vector:
    """Run steps `first` to `last` - 1 from states[0], and return the sum of the vehicles at each step's start.

    If `states` has one table, it is updated in place. If it has more, each step writes the next of them, and writes
    what left each cell and queue into its table of `flows`. `work` is scratch space.
    """
    _set_diagrams(model, errors, controls, work)
    keeps_history, total = len(states) > 1, vector(0.0)
    for step in range(first, last):
        # As a number, `keeps_history` is the stride from one step's table to the next: 1 or 0.
        table = (step - first) * keeps_history
        now, later, outflows = states[table], states[table + keeps_history], flows[table]
        demand = demand_factor(model, errors, step)
        # `upstream_vehicles`, `mainline` (the demand) and `jammed` describe the cell upstream; at first, the entry.
        vehicles_present = get(now, ENTRY)
        upstream_vehicles = mainline = vehicles_present + demand * model.signals[step, INFLOW]
        jammed, outflow_per_through = vector(0.0), 1.0
        for k in range(len(model.stretches)):
            stretch, row = model.stretches[k], k * _ROWS_PER_STRETCH
            courant, wave, jam_vehicles = (
                get(work, row + _COURANT),
                get(work, row + _WAVE),
                get(work, row + _JAM_VEHICLES),
            )
            peak_flow, per_peak_flow = get(work, row + _PEAK_FLOW), get(work, row + _PER_PEAK_FLOW)
            capacity = _capacity(model, stretch, errors, get(work, row + _CAPACITY), step)
            full_drop, ramp = capacity * stretch.drop, stretch.ramp
            for cell in range(stretch.first, stretch.end):
                vehicles = get(now, cell)
                vehicles_present += vehicles
                room = min(min(wave * (jam_vehicles - vehicles), peak_flow), capacity - full_drop * jammed)
                free_flow = courant * vehicles
                # The on-ramp joins the stretch's first cell only, so `ramp` is cleared once it has been served.
                if ramp != ABSENT:
                    vehicles_present += get(now, ramp)
                    waiting = get(now, ramp) + demand * model.signals[step, stretch.ramp_inflow]
                    offered = boundaries.ramp_offer(stretch, waiting, meter_rate(model, stretch, controls))
                    joined = min(offered, max(stretch.priority * room, room - mainline))
                    put(later, ramp, waiting - joined)
                    if keeps_history:
                        put(outflows, ramp, joined)
                    room, vehicles, ramp = room - joined, vehicles + joined, ABSENT
                through = min(mainline, room)
                put(later, cell - 1, upstream_vehicles - through * outflow_per_through)
                if keeps_history:
                    put(outflows, cell - 1, through * outflow_per_through)
                upstream_vehicles, mainline, jammed, outflow_per_through = (
                    vehicles + through,
                    min(free_flow, peak_flow),
                    _jammed(free_flow, per_peak_flow),
                    1.0,
                )
            if stretch.share != ABSENT:
                staying = staying_share(model, stretch, step)
                mainline, outflow_per_through = mainline * staying, 1.0 / staying
        leaving = min(mainline, model.signals[step, EXIT_CAPACITY]) * outflow_per_through
        put(later, model.cells, upstream_vehicles - leaving)
        if keeps_history:
            put(outflows, model.cells, leaving)
        total += vehicles_present
    return total


@routine
def march_back(
    model: CorridorModel,
    errors: Array,
    controls: Array,
    first: int,
    last: int,
    states: Array,
    adjoint: Array,
    gradient: Array,
    work: Array,
) -> None:
    """Carry the state's `adjoint` from step `last` back to `first`, and add each control's derivative to `gradient`.

    `states` and `work` must be as `march` left them.
    """
    stretch_count = len(model.stretches)
    for step in range(last - 1, first - 1, -1):
        now, demand = states[step - first], demand_factor(model, errors, step)
        # Two adjoints are carried upstream from cell to cell: that of what the cell sends, and of how jammed it is.
        staying = staying_share(model, model.stretches[stretch_count - 1], step)
        sent = _sending(work, stretch_count - 1, get(now, model.cells))[0] * staying
        send_adjoint = where(sent <= model.signals[step, EXIT_CAPACITY], 0.0 - get(adjoint, model.cells), 0.0)
        jammed_adjoint = vector(0.0)
        for k in range(stretch_count - 1, -1, -1):
            stretch, row = model.stretches[k], k * _ROWS_PER_STRETCH
            courant, wave, jam_vehicles = (
                get(work, row + _COURANT),
                get(work, row + _WAVE),
                get(work, row + _JAM_VEHICLES),
            )
            peak_flow, per_peak_flow = get(work, row + _PEAK_FLOW), get(work, row + _PER_PEAK_FLOW)
            capacity = _capacity(model, stretch, errors, get(work, row + _CAPACITY), step)
            courant_adjoint = peak_flow_adjoint = vector(0.0)
            for cell in range(stretch.end - 1, stretch.first - 1, -1):
                vehicles, later_adjoint = get(now, cell), get(adjoint, cell)
                free_flow = courant * vehicles
                excess_adjoint = where(
                    free_flow <= peak_flow, 0.0, where(free_flow < 2.0 * peak_flow, jammed_adjoint * per_peak_flow, 0.0)
                )
                free_flow_adjoint = where(free_flow <= peak_flow, send_adjoint, excess_adjoint)
                courant_adjoint += free_flow_adjoint * vehicles
                peak_flow_adjoint += (
                    where(free_flow <= peak_flow, 0.0, send_adjoint) - excess_adjoint * free_flow * per_peak_flow
                )

                # The stretch of the cell upstream, or -1 for the entry.
                upstream = k if cell > stretch.first else k - 1
                staying = staying_share(model, model.stretches[upstream], step) if 0 <= upstream < k else 1.0
                if upstream < 0:
                    mainline, jammed = get(now, ENTRY) + demand * model.signals[step, INFLOW], vector(0.0)
                else:
                    mainline, jammed = _sending(work, upstream, get(now, cell - 1))
                mainline *= staying
                space, dropped_capacity = wave * (jam_vehicles - vehicles), capacity * (1.0 - stretch.drop * jammed)
                room, through_adjoint = (
                    min(min(space, peak_flow), dropped_capacity),
                    later_adjoint - get(adjoint, cell - 1) * (1 / staying),
                )
                if cell == stretch.first and stretch.ramp != ABSENT:
                    waiting = get(now, stretch.ramp) + demand * model.signals[step, stretch.ramp_inflow]
                    rate, ramp_adjoint = meter_rate(model, stretch, controls), get(adjoint, stretch.ramp)
                    offered = boundaries.ramp_offer(stretch, waiting, rate)
                    mainline_adjoint, room_adjoint, offer_adjoint = _merge_back(
                        stretch.priority, mainline, room, offered, through_adjoint, later_adjoint - ramp_adjoint
                    )
                    waiting_adjoint = boundaries.ramp_offer_back(model, stretch, waiting, rate, offer_adjoint, gradient)
                    add_to(adjoint, stretch.ramp, 1.0 + waiting_adjoint)
                else:
                    mainline_adjoint = where(mainline <= room, through_adjoint, 0.0)
                    room_adjoint = through_adjoint - mainline_adjoint

                space_adjoint = where(space < min(peak_flow, dropped_capacity), room_adjoint, 0.0)
                # With no limit and no queue the two capacities tie, and a lower limit would then bind.
                dropped_adjoint = where(dropped_capacity < peak_flow * (1 - 1e-12), room_adjoint - space_adjoint, 0.0)
                peak_flow_adjoint += room_adjoint - space_adjoint - dropped_adjoint
                put(adjoint, cell, later_adjoint + 1.0 + free_flow_adjoint * courant - space_adjoint * wave)
                send_adjoint, jammed_adjoint = mainline_adjoint * staying, dropped_adjoint * capacity * -stretch.drop
            speed_adjoint = courant_adjoint * (model.dt / stretch.cell_length) + peak_flow_adjoint * get(
                work, row + _PEAK_FLOW_SLOPE
            )
            boundaries.add_limit_gradient(model, stretch, controls, speed_adjoint, gradient)
        add_to(adjoint, ENTRY, 1.0 + send_adjoint)


@term
def _sending(work: Array, stretch_index: int, vehicles: Vector) -> tuple[Vector, Vector]:
    """Return the demand of a cell that holds so many vehicles, and how jammed it is."""
    row = stretch_index * _ROWS_PER_STRETCH
    free_flow = get(work, row + _COURANT) * vehicles
    return min(free_flow, get(work, row + _PEAK_FLOW)), _jammed(free_flow, get(work, row + _PER_PEAK_FLOW))


@term
def _merge_back(
    priority: float, mainline: Vector, room: Vector, offered: Vector, through_adjoint: Vector, joined_adjoint: Vector
) -> tuple[Vector, Vector, Vector]:
    """Reverse a merge: return the adjoints of the mainline's demand, of the room and of the ramp's offer."""
    allowed = max(priority * room, room - mainline)
    mainline_adjoint = where(mainline <= room - min(offered, allowed), through_adjoint, 0.0)
    room_adjoint = through_adjoint - mainline_adjoint
    joined_adjoint -= room_adjoint
    offer_adjoint = where(offered <= allowed, joined_adjoint, 0.0)
    gap_adjoint = where(priority * room < room - mainline, joined_adjoint - offer_adjoint, 0.0)
    return (
        mainline_adjoint - gap_adjoint,
        room_adjoint + gap_adjoint + priority * (joined_adjoint - offer_adjoint - gap_adjoint),
        offer_adjoint,
    )
