"""A lower bound on the time spent on a corridor, which no control can beat."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.compiling.decorators import kernel_using
from vsl_core.models.corridor import boundaries, simd
from vsl_core.models.corridor import model as model_module
from vsl_core.models.corridor.model import ABSENT, EXIT_CAPACITY, INFLOW, UNLIMITED, CorridorModel
from vsl_core.models.corridor.simd import new_vectors, put, vector


@kernel_using(model_module, boundaries, simd)
def with_bunched_arrivals(model: CorridorModel, seed: float) -> Array:
    """Return the model's signals with the arrivals that a run with this seed has."""
    signals, drawn = model.signals.copy(), new_vectors(1, 1)[0]
    steps, columns = signals.shape
    # `bunched` gives a vector, which can be read only through an array. Its counter is the one that a run uses.
    for k in range(-1, len(model.stretches)):  # -1 stands for the entry.
        column = INFLOW if k < 0 else model.stretches[k].ramp_inflow
        for step in range(0 if column == ABSENT else steps):
            put(
                drawn,
                0,
                boundaries.bunched(signals[step, column], model.bunching, vector(seed), step * columns + column),
            )
            signals[step, column] = drawn[0, 0]
    return signals


@kernel_using(model_module)
def lower_bound(model: CorridorModel, demand_factors: Array, capacity_factor: float) -> float:
    """Return the time spent in a run with no breakdown, no capacity drop and no spillback, in vehicle-hours.

    Every cell takes all that arrives, and passes at most its capacity. An incident holds traffic back at the way into
    each of its cells, as it does in the model itself. `demand_factors` has one value for each step. Where an off-ramp's
    share varies in time, the result is an estimate and no strict bound.
    """
    stretches, vehicles, total = model.stretches, model.initial[: 1 + model.cells].copy(), 0.0
    for step, signals in enumerate(model.signals):
        total += float(np.sum(vehicles))
        vehicles[0] += demand_factors[step] * signals[INFLOW]
        offered, staying = vehicles[0], 1.0
        for stretch in stretches:
            incident_capacity = UNLIMITED if stretch.incident == ABSENT else capacity_factor * signals[stretch.incident]
            capacity = capacity_factor * stretch.lanes * stretch.free_speed * stretch.critical * model.dt
            for cell in range(stretch.first, stretch.end):
                through = min(offered * staying, incident_capacity)
                vehicles[cell - 1] -= through / staying
                offered, staying = (
                    min(vehicles[cell] * stretch.free_speed * model.dt / stretch.cell_length, capacity),
                    1.0,
                )
                vehicles[cell] += through
            if stretch.ramp != ABSENT:
                vehicles[stretch.first] += demand_factors[step] * signals[stretch.ramp_inflow]
            if stretch.share != ABSENT:
                staying = 1 - signals[stretch.share]
        vehicles[-1] -= min(offered, signals[EXIT_CAPACITY] / staying)
    return total * model.dt
