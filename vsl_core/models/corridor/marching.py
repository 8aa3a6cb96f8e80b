"""The march of eight runs through a period of constant controls, forward and backward, under either corridor model.

A model gives three functions: `begin_period`, `take_step` and `take_step_back`. `work` is its scratch space.
"""

from vsl_core.arrays import Array
from vsl_core.compiling.decorators import routine, term, term_by_class
from vsl_core.models.corridor import first_order, metanet, metanet_adjoint
from vsl_core.models.corridor.boundaries import Step
from vsl_core.models.corridor.model import CAPACITY_FACTOR, DAY, SEED, CorridorModel, MetanetModel
from vsl_core.models.corridor.simd import Vector, get, vector
from vsl_core.models.forecast_errors import demand_factor, knot_before

_begin_period = term_by_class({CorridorModel: first_order.begin_period, MetanetModel: metanet.begin_period})
_take_step = term_by_class({CorridorModel: first_order.take_step, MetanetModel: metanet.take_step})
_take_step_back = term_by_class(
    {CorridorModel: first_order.take_step_back, MetanetModel: metanet_adjoint.take_step_back}
)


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
    what left each cell and queue into its table of `flows`.
    """
    _begin_period(model, get(errors, CAPACITY_FACTOR), controls, work)
    signals, total = model.days[int(errors[DAY, 0])], vector(0.0)
    for number in range(first, last):
        total += _take_step(model, _step(model, signals, errors, first, number, states, flows), controls, work)
    return total


@routine
def march_back(
    model: CorridorModel,
    errors: Array,
    controls: Array,
    first: int,
    last: int,
    states: Array,
    flows: Array,
    work: Array,
    adjoint: Array,
    gradient: Array,
) -> None:
    """Carry the state's `adjoint` from step `last` back to `first`, and add each control's derivative to `gradient`.

    The other arguments must be as `march` left them, with a table of `states` for each step.
    """
    signals = model.days[int(errors[DAY, 0])]
    for number in range(last - 1, first - 1, -1):
        _take_step_back(
            model, _step(model, signals, errors, first, number, states, flows), controls, work, adjoint, gradient
        )


@term
def _step(
    model: CorridorModel, signals: Array, errors: Array, first: int, number: int, states: Array, flows: Array
) -> Step:
    """Return the step with this `number`, in a march that began at step `first`. `signals` are those of a whole day."""
    knot, share = knot_before(number, len(signals))
    keeps_history = len(states) > 1
    table = number - first if keeps_history else 0
    next_table = table + 1 if keeps_history else 0
    return Step(
        number=number,
        bunching=model.bunching,
        errors=errors,
        seed=get(errors, SEED),
        signals=signals[number],
        demand_factor=demand_factor(get(errors, knot), get(errors, knot + 1), share),
        capacity_factor=get(errors, CAPACITY_FACTOR),
        now=states[table],
        later=states[next_table],
        outflows=flows[table],
        keeps_history=keeps_history,
    )
