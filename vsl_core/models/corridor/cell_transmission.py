"""The terms of the first-order model, which the solver and the fit both use.

They are those of Daganzo's cell transmission model (1994, 1995), with a gradual capacity drop. Contents are in vehicles
and flows in vehicles a step. A cell's demand is what it can send in one step, and its supply is what it can take.

The adjoint of a quantity is the derivative of the cost by that quantity, and a function whose name ends in `_back`
carries adjoints backward through the function of the same name.
"""

from typing import NamedTuple

from vsl_core.compiling.decorators import term
from vsl_core.models.corridor.simd import Vector, where


class CellDiagram(NamedTuple):
    """The triangular fundamental diagram of one cell."""

    courant: Vector
    wave: Vector
    """The shares of the cell that free traffic and the backward wave cross in one step."""
    jam_vehicles: Vector
    """What the cell holds at the jam density."""
    peak_flow: Vector
    per_peak_flow: Vector
    """The capacity under the present limit, and its reciprocal, which spares each cell a division."""


@term
def sending(diagram: CellDiagram, vehicles: Vector) -> tuple[Vector, Vector]:
    """Return the demand of a cell that holds so many vehicles, and how jammed the cell is."""
    free_flow = diagram.courant * vehicles
    # The free flow over the peak flow equals the density over the critical density under the present limit.
    return min(free_flow, diagram.peak_flow), jammed_share(free_flow * diagram.per_peak_flow)


@term
def jammed_share(relative_density: Vector) -> Vector:
    """Return how jammed a cell is: 0 up to the critical density, rising to 1 at twice the critical density."""
    return min(max(relative_density - 1.0, 0.0), 1.0)


@term
def sending_back(
    diagram: CellDiagram, vehicles: Vector, demand_adjoint: Vector, jammed_adjoint: Vector
) -> tuple[Vector, Vector]:
    """Return the adjoints of the cell's free flow, which is courant * vehicles, and of its peak flow."""
    free_flow = diagram.courant * vehicles
    is_free = free_flow <= diagram.peak_flow
    is_below_full_drop = free_flow < 2.0 * diagram.peak_flow
    excess_adjoint = where(is_free, 0.0, where(is_below_full_drop, jammed_adjoint * diagram.per_peak_flow, 0.0))
    free_flow_adjoint = where(is_free, demand_adjoint, excess_adjoint)
    peak_flow_adjoint = where(is_free, 0.0, demand_adjoint) - excess_adjoint * free_flow * diagram.per_peak_flow
    return free_flow_adjoint, peak_flow_adjoint


@term
def free_space(diagram: CellDiagram, vehicles: Vector) -> Vector:
    """Return the congested branch of the diagram: the flow for which a cell with so many vehicles has space."""
    return diagram.wave * (diagram.jam_vehicles - vehicles)


@term
def dropped_capacity(capacity: Vector, drop: Vector | float, jammed_upstream: Vector) -> Vector:
    """Return the capacity at the way into a cell. Behind a fully jammed cell, it has lost the share `drop`."""
    return capacity - capacity * drop * jammed_upstream


@term
def merge(priority: float, mainline: Vector, offered: Vector, supply: Vector) -> Vector:
    """Return how many of the vehicles `offered` by a ramp join a cell, beside the demand of the `mainline`.

    The ramp may take the share `priority` of the cell's supply, and whatever the mainline leaves.
    """
    return min(offered, max(priority * supply, supply - mainline))


@term
def merge_back(
    priority: float, mainline: Vector, offered: Vector, supply: Vector, joined_adjoint: Vector
) -> tuple[Vector, Vector, Vector]:
    """Return the adjoints of the mainline's demand, of the ramp's offer and of the supply."""
    own_share, left_by_mainline = priority * supply, supply - mainline
    offer_adjoint = where(offered <= max(own_share, left_by_mainline), joined_adjoint, 0.0)
    left_adjoint = where(own_share < left_by_mainline, joined_adjoint - offer_adjoint, 0.0)
    own_share_adjoint = joined_adjoint - offer_adjoint - left_adjoint
    # Vectors have no unary minus.
    return 0.0 - left_adjoint, offer_adjoint, left_adjoint + priority * own_share_adjoint
