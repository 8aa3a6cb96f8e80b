"""The least time that any control could cost."""

import numpy as np

from vsl_core.arrays import Array
from vsl_core.solvers.compiling import kernel_using
from vsl_core.solvers.corridor import model as model_module
from vsl_core.solvers.corridor.model import ABSENT, EXIT_CAPACITY, INFLOW, UNLIMITED, CorridorModel


@kernel_using(model_module)
def lower_bound(model: CorridorModel, demand: Array, factor: float) -> float:
    """One run with no drop and no limit on room: everything enters its cell, and each cell passes at most its capacity.

    An incident holds traffic back at the way into each of its cells, as it does in the model itself. `demand` has a
    factor for each step, and `factor` is on every capacity.
    """
    stretches, vehicles, total = model.stretches, model.initial[: 1 + model.cells].copy(), 0.0
    for step, signals in enumerate(model.signals):
        total += float(np.sum(vehicles))
        vehicles[0] += demand[step] * signals[INFLOW]
        offered, staying = vehicles[0], 1.0
        for stretch in stretches:
            way_in = UNLIMITED if stretch.incident == ABSENT else factor * signals[stretch.incident]
            capacity = factor * stretch.lanes * stretch.free_speed * stretch.critical * model.dt
            for cell in range(stretch.first, stretch.end):
                through = min(offered * staying, way_in)
                vehicles[cell - 1] -= through / staying
                offered, staying = (
                    min(vehicles[cell] * stretch.free_speed * model.dt / stretch.cell_length, capacity),
                    1.0,
                )
                vehicles[cell] += through
            if stretch.ramp != ABSENT:
                vehicles[stretch.first] += demand[step] * signals[stretch.ramp_inflow]
            if stretch.share != ABSENT:
                staying = 1 - signals[stretch.share]
        vehicles[-1] -= min(offered, signals[EXIT_CAPACITY] / staying)
    return total * model.dt
