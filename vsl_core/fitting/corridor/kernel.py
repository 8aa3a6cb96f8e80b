"""The first-order corridor with no control, and its adjoint with respect to the road and to every flow.

The solver's kernels share one road and one day among the eight runs of a vector, and differentiate only with respect to
the controls. Here each run has its own road and day, and ramps have priority. Both use the terms of
`cell_transmission.py`, and a test checks that they give the same readings at the stations.

Quantities are in vehicles and steps, and the last axis of every array is the run. A state has a row for the entry
queue, for each cell, and then for each stretch's ramp queue.
"""

from typing import NamedTuple

from vsl_core.arrays import Array, Indices
from vsl_core.compiling.decorators import kernel_using, term
from vsl_core.models.corridor import cell_transmission, simd
from vsl_core.models.corridor.cell_transmission import (
    CellDiagram,
    dropped_capacity,
    free_space,
    jammed_share,
    merge,
    merge_back,
    sending,
    sending_back,
)
from vsl_core.models.corridor.simd import Vector, add_to, get, new_vectors, put, vector, where

kernel = kernel_using(cell_transmission, simd)

# The tables of a road, each with a row for each stretch: the shares of a cell that free traffic and the backward wave
# cross in a step, the vehicles in a jammed cell, the capacity in vehicles per step, and the capacity drop.
COURANT, WAVE, JAM_CONTENT, CAPACITY, DROP = range(5)
# Tables of an interval's flows. The entry's inflow takes the first stretch's place among the ramps, and what may leave
# the road takes the last stretch's place among the shares that stay.
JOINING, STAYING = range(2)
# Tables of what is summed over an interval.
PRESENT, PASSED, WAITING = range(3)
_RAMP_PRIORITY = 1.0
"""A ramp may take a cell's whole supply, since its flow is one that was measured to have joined."""


class Grid(NamedTuple):
    first_cells: Indices
    """The row of the state at which each stretch begins, and then the row after the last cell."""
    station_cells: Indices
    steps: int
    """The number of time steps in each interval of the data."""


@term
def _diagram(road: Array, stretch: int) -> CellDiagram:
    capacity = get(road[CAPACITY], stretch)
    courant, wave = get(road[COURANT], stretch), get(road[WAVE], stretch)
    return CellDiagram(courant, wave, get(road[JAM_CONTENT], stretch), capacity, 1.0 / capacity)


@kernel
def run(grid: Grid, road: Array, flows: Array, states: Array, sums: Array) -> None:
    """Simulate the cell transmission model from states[0], filling the later states and adding to `sums`.

    `road` is indexed by table and stretch; `flows` and `sums` are indexed by interval, table and stretch.
    """
    stretches, first_ramp = grid.station_cells.size, grid.first_cells[-1]
    outflow = new_vectors(1, first_ramp)[0]
    for step in range(len(states) - 1):
        now, later = states[step], states[step + 1]
        interval_flows, summed = flows[step // grid.steps], sums[step // grid.steps]
        # `content`, `demand`, `jammed` and `exit_factor` are carried along, and describe the cell just upstream.
        content = demand = get(now, 0) + get(interval_flows[JOINING], 0)
        jammed, exit_factor = vector(0.0), vector(1.0)
        for k in range(stretches):
            diagram, drop = _diagram(road, k), get(road[DROP], k)
            for cell in range(grid.first_cells[k], grid.first_cells[k + 1]):
                vehicles = get(now, cell)
                supply = min(free_space(diagram, vehicles), dropped_capacity(diagram.peak_flow, drop, jammed))
                own_demand, jammed = sending(diagram, vehicles)
                if k and cell == grid.first_cells[k]:
                    waiting = get(now, first_ramp + k) + get(interval_flows[JOINING], k)
                    joined = merge(_RAMP_PRIORITY, demand, waiting, supply)
                    put(later, first_ramp + k, waiting - joined)
                    supply, vehicles = supply - joined, vehicles + joined
                through = min(demand, supply)
                put(outflow, cell - 1, through * exit_factor)
                put(later, cell - 1, content - through * exit_factor)
                content, demand, exit_factor = vehicles + through, own_demand, vector(1.0)
            if k + 1 < stretches:
                # First in, first out: the off-ramp's flow is held back in proportion to the mainline's.
                demand, exit_factor = demand * get(interval_flows[STAYING], k), 1.0 / get(interval_flows[STAYING], k)
        put(outflow, first_ramp - 1, min(demand, get(interval_flows[STAYING], stretches - 1)))
        put(later, first_ramp - 1, content - get(outflow, first_ramp - 1))
        for k in range(stretches):
            add_to(summed[PRESENT], k, get(now, grid.station_cells[k]))
            add_to(summed[PASSED], k, get(outflow, grid.station_cells[k]))
            add_to(summed[WAITING], k, get(now, first_ramp + k if k else 0))


@term
def _soft_min_weight(amount: Vector, limit: Vector, sharpness: Vector) -> Vector:
    """Return the derivative of a blurred min(amount, limit) with respect to `amount`, from 0 to 1."""
    return min(max(0.5 + (limit - amount) * sharpness, 0.0), 1.0)


@kernel
def run_back(
    grid: Grid, road: Array, flows: Array, states: Array, seeds: Array, blur: float, by_road: Array, by_flows: Array
) -> None:
    """Add a loss's gradients to `by_road` and `by_flows`, by a backward sweep over the `states` that `run` filled.

    `seeds` is the gradient of the loss with respect to the `sums` of `run`. A name `by_x` or `x_adjoint` is the
    derivative of the loss with respect to x.

    In free flow a capacity has no gradient at all. So a flow that comes within `blur` of its limit, as a share of the
    capacity, counts as partly held back.
    """
    stretches, first_ramp = grid.station_cells.size, grid.first_cells[-1]
    work = new_vectors(3, states.shape[1])
    adjoint, present_seeds, passed_seeds = work[0], work[1], work[2]
    for step in range(len(states) - 2, -1, -1):
        interval = step // grid.steps
        now, seed = states[step], seeds[interval]
        interval_flows, by_interval_flows = flows[interval], by_flows[interval]
        if step % grid.steps == grid.steps - 1:
            for k in range(stretches):
                put(present_seeds, grid.station_cells[k], get(seed[PRESENT], k))
                put(passed_seeds, grid.station_cells[k], get(seed[PASSED], k))
        # The road's end. For the last stretch, STAYING holds the flow that may leave.
        capacity = get(road[CAPACITY], stretches - 1)
        sent = min(get(road[COURANT], stretches - 1) * get(now, first_ramp - 1), capacity)
        leaving_adjoint = get(passed_seeds, first_ramp - 1) - get(adjoint, first_ramp - 1)
        demand_adjoint = leaving_adjoint * _soft_min_weight(
            sent, get(interval_flows[STAYING], stretches - 1), (0.5 / blur) / capacity
        )
        add_to(by_interval_flows[STAYING], stretches - 1, leaving_adjoint - demand_adjoint)
        jammed_adjoint = vector(0.0)
        # The cells, from the last to the first. Each hands its neighbour upstream the adjoints of demand and jam.
        for k in range(stretches - 1, -1, -1):
            diagram, drop = _diagram(road, k), get(road[DROP], k)
            courant, wave, jam_content, capacity, per_capacity = diagram
            sharpness = per_capacity * (0.5 / blur)
            by_courant = by_wave = by_jam_content = by_capacity = vector(0.0)
            for cell in range(grid.first_cells[k + 1] - 1, grid.first_cells[k] - 1, -1):
                vehicles, later_adjoint = get(now, cell), get(adjoint, cell)
                moving_adjoint, capacity_adjoint = sending_back(diagram, vehicles, demand_adjoint, jammed_adjoint)
                by_courant += moving_adjoint * vehicles
                by_capacity += capacity_adjoint

                # The flow into the cell is computed again, since the forward run keeps only the states.
                is_first = cell == grid.first_cells[k]
                staying, exit_factor = vector(1.0), vector(1.0)
                if not is_first:
                    sent, jammed = sending(diagram, get(now, cell - 1))
                elif k:
                    behind = get(road[COURANT], k - 1) * get(now, cell - 1)
                    capacity_behind = get(road[CAPACITY], k - 1)
                    sent, jammed = min(behind, capacity_behind), jammed_share(behind / capacity_behind)
                    staying = get(interval_flows[STAYING], k - 1)
                    exit_factor = 1.0 / staying
                else:
                    sent, jammed = get(now, 0) + get(interval_flows[JOINING], 0), vector(0.0)
                demand = sent * staying
                space, dropped = free_space(diagram, vehicles), dropped_capacity(capacity, drop, jammed)
                supply = min(space, dropped)
                joined, waiting = vector(0.0), vector(0.0)
                if is_first and k:
                    waiting = get(now, first_ramp + k) + get(interval_flows[JOINING], k)
                    joined = merge(_RAMP_PRIORITY, demand, waiting, supply)
                # The adjoint of that flow goes to whichever limited it: the demand upstream, or the supply here.
                outflow_adjoint = (get(passed_seeds, cell - 1) - get(adjoint, cell - 1)) * exit_factor
                through_adjoint = later_adjoint + outflow_adjoint
                # Only the edges between stretches are blurred. Elsewhere the huge factor makes the minimum sharp.
                mainline_adjoint = through_adjoint * _soft_min_weight(
                    demand, supply - joined, sharpness if is_first else per_capacity * 1e12
                )
                supply_adjoint = through_adjoint - mainline_adjoint
                if is_first and k:  # A stretch begins with an on-ramp, and the one before it ends with an exit.
                    ramp_adjoint = get(adjoint, first_ramp + k)
                    joined_adjoint = later_adjoint - ramp_adjoint - supply_adjoint
                    _, waiting_adjoint, supply_in_merge = merge_back(
                        _RAMP_PRIORITY, demand, waiting, supply, joined_adjoint
                    )
                    supply_adjoint += supply_in_merge
                    put(adjoint, first_ramp + k, ramp_adjoint + waiting_adjoint + get(seed[WAITING], k))
                    add_to(by_interval_flows[JOINING], k, ramp_adjoint + waiting_adjoint)
                    through = min(demand, supply - joined)
                    add_to(
                        by_interval_flows[STAYING],
                        k - 1,
                        mainline_adjoint * sent - outflow_adjoint * through * exit_factor,
                    )
                # The supply was the lesser of the free space and the dropped capacity.
                space_adjoint = where(space < dropped, supply_adjoint, 0.0)
                dropped_adjoint = supply_adjoint - space_adjoint
                by_wave = by_wave + space_adjoint * (jam_content - vehicles)
                by_jam_content = by_jam_content + space_adjoint * wave
                by_capacity += dropped_adjoint * (1.0 - drop * jammed)
                put(
                    adjoint,
                    cell,
                    later_adjoint + get(present_seeds, cell) + moving_adjoint * courant - space_adjoint * wave,
                )
                demand_adjoint = mainline_adjoint * staying
                jammed_adjoint = 0.0 - dropped_adjoint * capacity * drop
            add_to(by_road[COURANT], k, by_courant)
            add_to(by_road[WAVE], k, by_wave)
            add_to(by_road[JAM_CONTENT], k, by_jam_content)
            add_to(by_road[CAPACITY], k, by_capacity)
        add_to(by_interval_flows[JOINING], 0, get(adjoint, 0) + demand_adjoint)
        add_to(adjoint, 0, demand_adjoint + get(seed[WAITING], 0))
