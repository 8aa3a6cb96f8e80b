"""A corridor reduced to arrays. Contents are in vehicles, and flows in vehicles a step.

A state has a row for the entry queue, then one for each cell and one for each on-ramp's queue. After these, METANET has
one for each cell's speed, and the first-order model has several for each bottleneck that breaks down by chance. A
step's flows say what left each cell and queue, in the same rows. Controls have a row for each sign's limit and then one
for each meter's rate, in the scenario's units.
"""

from datetime import date
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.models.forecast_errors import DEMAND_KNOTS
from vsl_core.scenario.chance import RAMP_LOSS_RANGE
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.units import time_value

ENTRY = 0
"""The row of the entry queue in a state."""
INFLOW, EXIT_CAPACITY = 0, 1
"""The first two columns of the signals. Those of ramps and incidents follow."""
ABSENT = -1
UNLIMITED = 1e100
"""Stands for no limit on a capacity, rate or storage. It is finite so that arithmetic on it gives no NaN."""

LOAD, JOINING, HAZARD, BROKEN, CALM_STEPS, BREAKDOWNS, _STATE_ROWS_PER_BOTTLENECK = range(7)
"""The rows of a state for one bottleneck: its averaged load and ramp flow, the hazard so far, whether it has broken
down, the steps for which it has since had no queue, and the number of breakdowns that are over."""
CAPACITY_FACTOR, DAY, SEED, AVERAGING_WEIGHT, _FIRST_DRAW = range(DEMAND_KNOTS, DEMAND_KNOTS + 5)
"""The rows of a run's errors that follow those of the demand error's knots. The forecast has the seed 0."""
PER_SCALE, DISCHARGE, RAMP_LOSS, _DRAWS_PER_BOTTLENECK = range(4)
"""The further rows of a run's errors for one bottleneck: its settings in the run's refit."""

_ROWS = ("first", "end", "station", "ramp", "breakdown", "draws")
_CONTROLS = ("sign", "meter")
_SIGNALS = ("ramp_inflow", "share", "incident", "variation")
_DIAGRAM = ("lanes", "free_speed", "critical", "jam", "drop")
_NUMBERS = ("cell_length", *_DIAGRAM, "ramp_capacity", "storage", "priority", "shape")
_RECIPROCALS = ("per_cell_length", "per_lane_length", "per_critical")
STRETCH = np.dtype(
    [(name, np.int64) for name in _ROWS + _CONTROLS + _SIGNALS] + [(name, float) for name in _NUMBERS + _RECIPROCALS]
)
"""One stretch as kernels see it. Its cells are the state's rows `first` to `end` - 1.

The integer fields are rows of the state, of a run's errors (`draws`) and of the controls, and columns of the signals.
Each is ABSENT if the stretch has no such part. The fields named `per_…` are 1 over a cell's length, over the length of
all its lanes, and over the critical density. They spare each step these divisions.
"""


class CorridorModel(NamedTuple):
    stretches: np.ndarray
    """One record of type STRETCH for each stretch."""
    signals: Array
    """The inflows, capacities and off-ramp shares that vary in time, with a row for each step."""
    days: Array
    """The `signals` of the scenario's own day, and then of each of its measured days."""
    starts: Array
    """The `initial` state of each of those days."""
    initial: Array
    cells: int
    contents: int
    """How many rows of a state hold vehicles."""
    dt: float
    compliance: float
    """Traffic drives this many times the limit."""
    bunching: float
    recovery_steps: float
    refits: Array
    """A row for each refit, with a run's errors from AVERAGING_WEIGHT on. The last row is the fit itself."""
    # METANET's parameters: relaxation time, anticipation, density offset, merging, the diagram's exponent, lane drop.
    tau: float
    eta: float
    kappa: float
    delta: float
    a: float
    phi: float
    critical_speed_share: float
    """METANET's speed at the critical density, as a share of the free speed."""


class MetanetModel(CorridorModel):
    """The same fields under another type, so that numba compiles kernels only for the model that is in use."""


def build_corridor(scenario: Scenario) -> CorridorModel:
    """Return the scenario's corridor as the arrays that kernels take."""
    layout, dt, metanet = scenario.layout, scenario.dt, scenario.metanet
    cells = int(layout.first_cells[-1])
    stretches = np.zeros(len(layout.names), STRETCH)
    for name in ("ramp", "breakdown", *_CONTROLS, *_SIGNALS):
        stretches[name] = ABSENT
    stretches["first"] = 1 + layout.first_cells[:-1]
    stretches["end"] = 1 + layout.first_cells[1:]
    stretches["station"] = 1 + layout.station_cells
    stretches["ramp"][layout.on_ramps] = 1 + cells + np.arange(len(layout.on_ramps))
    stretches["sign"][layout.signs] = np.arange(len(layout.signs))
    stretches["meter"][layout.meters] = len(layout.signs) + np.arange(len(layout.meters))
    stretches["cell_length"] = layout.cell_lengths
    stretches["ramp_capacity"] = layout.ramp_capacity * dt
    for name in _DIAGRAM:
        stretches[name] = getattr(layout, name)
    stretches["per_cell_length"] = 1 / layout.cell_lengths
    stretches["per_lane_length"] = 1 / (layout.lanes * layout.cell_lengths)
    stretches["per_critical"] = 1 / layout.critical
    contents = 1 + cells + len(layout.on_ramps)
    for number, (k, breakdown) in enumerate(layout.breakdowns.items()):
        stretches["breakdown"][k] = contents + number * _STATE_ROWS_PER_BOTTLENECK
        stretches["draws"][k] = _FIRST_DRAW + number * _DRAWS_PER_BOTTLENECK
        stretches["shape"][k] = breakdown.shape

    for record, stretch in zip(stretches, scenario.stretch, strict=True):
        if ramp := stretch.on_ramp:
            record["storage"] = UNLIMITED if ramp.storage is None else ramp.storage
            record["priority"] = 1 / (record["lanes"] + 1) if ramp.priority is None else ramp.priority
    days = np.array([_signals(scenario, stretches, day) for day in (None, *scenario.days)])
    starts = np.array([_initial_state(scenario, day) for day in (None, *scenario.days)])
    model_class = MetanetModel if layout.metanet else CorridorModel
    return model_class(
        stretches=stretches,
        signals=days[0],
        days=days,
        starts=starts,
        initial=starts[0],
        cells=cells,
        contents=contents,
        dt=dt,
        compliance=1 + scenario.road.overspeed,
        bunching=0.0 if layout.metanet else scenario.chance.bunching,
        recovery_steps=float(max(round(time_value(scenario.chance.recovery) / dt), 1)),
        refits=_refits(scenario),
        tau=time_value(metanet.tau),
        eta=layout.eta,
        kappa=layout.kappa,
        delta=metanet.delta,
        a=metanet.a,
        phi=metanet.phi,
        critical_speed_share=float(np.exp(-1 / metanet.a)),
    )


def refit_rows(averaging: Array, bottlenecks: Array, dt: float) -> Array:
    """Return rows of `CorridorModel.refits`, one for each of the averaging times.

    `bottlenecks` is indexed by bottleneck, by scale, discharge and ramp loss in that order, and by row.
    """
    # With this weight for each new step, an exponential average varies as much as a mean over the averaging time.
    columns = [np.minimum(2 * dt / (averaging + dt), 1.0)]
    for scale, discharge, ramp_loss in bottlenecks:
        columns += [1 / (scale * dt), discharge * dt, np.clip(ramp_loss, *RAMP_LOSS_RANGE)]
    return np.column_stack(columns)


def _refits(scenario: Scenario) -> Array:
    """Return `CorridorModel.refits`."""

    def with_own(changes: tuple[float, ...] | None, unchanged: float) -> Array:
        return np.append(changes or np.full(scenario.refit_count, unchanged), unchanged)

    bottlenecks = []
    for breakdown in scenario.layout.breakdowns.values():
        refits = dict(breakdown.refits or ())
        scale = breakdown.scale * with_own(refits.get("scale"), 1.0)
        discharge = breakdown.discharge * with_own(refits.get("discharge"), 1.0)
        bottlenecks.append([scale, discharge, breakdown.ramp_loss + with_own(refits.get("ramp_loss"), 0.0)])
    averaging = time_value(scenario.chance.averaging) * with_own(scenario.chance.refit_averaging, 1.0)
    return refit_rows(averaging, np.array(bottlenecks), scenario.dt)


def _signals(scenario: Scenario, stretches: np.ndarray, day: date | None) -> Array:
    """Return one day's signals with a row for each step, and write each signal's column into `stretches`."""
    dt = scenario.dt
    signals = [scenario.inflow_values(day) * dt, np.minimum(scenario.exit_capacities(day) * dt, UNLIMITED)]

    def add_column(values: Array) -> int:
        signals.append(values)
        return len(signals) - 1

    for record, stretch in zip(stretches, scenario.stretch, strict=True):
        if stretch.on_ramp:
            inflow = scenario.sampled(stretch.on_ramp.inflow, stretch.key("on_ramp.inflow"), day)
            record["ramp_inflow"] = add_column(inflow * scenario.demand_factor * dt)
        if stretch.off_ramp:
            record["share"] = add_column(scenario.sampled(stretch.off_ramp.share, stretch.key("off_ramp.share"), day))
        if stretch.incident:
            record["incident"] = add_column(np.minimum(scenario.capacities(stretch.incident) * dt, UNLIMITED))
        if stretch.breakdown and stretch.breakdown.variation is not None:
            key = stretch.key("breakdown.variation")
            record["variation"] = add_column(scenario.sampled(stretch.breakdown.variation, key, day))
    return np.column_stack(signals)


def _initial_state(scenario: Scenario, day: date | None) -> Array:
    layout = scenario.layout
    on_road = layout.initial_density(day) * layout.by_cell(layout.lanes * layout.cell_lengths)
    speeds = layout.initial_speed(day) if layout.metanet else np.empty(0)
    bottlenecks = np.zeros(len(layout.breakdowns) * _STATE_ROWS_PER_BOTTLENECK)
    return np.concatenate([[0.0], on_road, np.zeros(len(layout.on_ramps)), speeds, bottlenecks])
