"""The changes of assumption that a recommendation is tried against."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from vsl_core.errors import InputError
from vsl_core.findings import Assumption
from vsl_core.policies import applicable
from vsl_core.scenario.documents import from_document, to_document, with_settings
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.sections import Stress
from vsl_core.scenario.signals import scaled
from vsl_core.scenario.units import time_value

_EXTRA_OVERSPEEDS = (0.1, 0.25)
_DEMAND_CHANGES = (-0.1, 0.1)
_DROP_FACTORS = (0, 0.5, 1.5)
_USUAL_DROP = 0.1
_MAX_DROP = 0.9
_DISCHARGE_CHANGE = 0.05
_AVERAGING_FACTORS = (0.5, 2.0)
_NOTICEABLE_RAMP_LOSS = 0.05


class Variation(NamedTuple):
    """One change to one of a scenario's assumptions."""

    assumption: Assumption
    value: Any
    """What the assumption becomes: a share, a limit, hours, a date, "signs" or "meters"; or else None."""
    settings: dict[str, Any]
    """The new values, by dotted key."""
    replans: bool = False
    """Whether an agency would know of it and plan for it. Otherwise the timetable or the gains stay as they are."""

    def applied(self, scenario: Scenario) -> Scenario:
        return from_document(with_settings(to_document(scenario), self.settings))


def variations(scenario: Scenario, policy: str) -> list[Variation]:
    """Return the changes to try this policy against. The first is the scenario as it is.

    A change is left out if it makes the scenario invalid, or if the policy does not apply to the changed one.
    """
    usable = []
    for variation in (
        Variation("none", None, {}),
        *(_breakdowns(scenario) if scenario.has_chance else _drops(scenario)),
        *_limits(scenario),
        *_demands(scenario),
        *_uses(scenario),
        *_days(scenario),
    ):
        try:
            if applicable(variation.applied(scenario), [policy]):
                usable.append(variation)
        except InputError:
            continue
    return usable


def _drops(scenario: Scenario) -> Iterator[Variation]:
    """Yield the scenario with no capacity drop, a smaller one and a larger one."""
    if scenario.solver == "metanet":
        yield _first_order_without_drop(scenario)
        return
    drops = {"bottleneck.drop": scenario.bottleneck.drop} if scenario.bottleneck else {}
    if scenario.is_corridor:
        own_drops = {stretch.key("drop"): stretch.drop for stretch in scenario.stretch if stretch.drop}
        drops = {"road.drop": scenario.road.drop} | own_drops
    if not drops:
        return
    if any(drops.values()):
        trials = [{key: min(factor * drop, _MAX_DROP) for key, drop in drops.items()} for factor in _DROP_FACTORS]
    else:  # A road with no drop is tried with a usual one, to show what is at stake.
        trials = [dict.fromkeys(drops, _USUAL_DROP)]
    for settings in trials:
        yield Variation("drop", max(settings.values()), settings)


def _breakdowns(scenario: Scenario) -> Iterator[Variation]:
    """Yield changes to the bottlenecks that break down by chance: to their discharge, and to what meters do."""
    breakdowns = [(scenario.stretch[k], each) for k, each in scenario.layout.breakdowns.items()]
    no_drops = {stretch.key("drop"): 0.0 for stretch in scenario.stretch}
    yield Variation("drop", 0.0, no_drops | {stretch.key("breakdown"): None for stretch, _ in breakdowns})
    for change in (-_DISCHARGE_CHANGE, _DISCHARGE_CHANGE):
        settings = {stretch.key("breakdown.discharge"): each.discharge * (1 + change) for stretch, each in breakdowns}
        yield Variation("discharge", change, settings)
    without_loss: dict[str, Any] = {}
    for stretch, each in breakdowns:
        if stretch.on_ramp and abs(each.ramp_loss) >= _NOTICEABLE_RAMP_LOSS:
            # What the ramp's busy hours cost is taken off for all hours.
            lost = scenario.lost_to_ramp(stretch)
            changed = {"scale": each.scale - lost, "discharge": each.discharge - lost, "ramp_loss": 0.0}
            without_loss |= {stretch.key(f"breakdown.{key}"): value for key, value in changed.items()}
    if without_loss:
        yield Variation("ramp loss", 0.0, without_loss)
    if scenario.chance.bunching:
        yield from (_other_averaging(scenario, factor) for factor in _AVERAGING_FACTORS)


def _other_averaging(scenario: Scenario, factor: float) -> Variation:
    """Return the change to about `factor` times the averaging time.

    A fitted road keeps the quarter of its refits that lie nearest to that, since their scales were fitted for it.
    """
    averaging, factors = time_value(scenario.chance.averaging), np.array(scenario.chance.refit_averaging or ())
    if not factors.size:
        return Variation("averaging", factor * averaging, {"chance.averaging": f"{3600 * factor * averaging:g} s"})
    kept = np.argsort(np.abs(np.log(factors / factor)))[: max(factors.size // 4, 1)]
    settings: dict[str, Any] = {"chance.refit_averaging": factors[kept].tolist()}
    for stretch in scenario.stretch:
        if stretch.breakdown and stretch.breakdown.refits:
            refits = {name: np.array(values)[kept].tolist() for name, values in stretch.breakdown.refits}
            settings[stretch.key("breakdown.refits")] = refits
    return Variation("averaging", averaging * float(factors[kept].mean()), settings)


def _first_order_without_drop(scenario: Scenario) -> Variation:
    """Return the change to a first-order model with the same capacity and grid, as METANET's drop is no setting."""
    layout = scenario.layout
    critical_densities = layout.capacity / (layout.lanes * layout.free_speed)
    stretches = [
        stretch | {"critical_density": float(critical), "capacity": None, "drop": 0.0}
        for stretch, critical in zip(to_document(scenario)["stretch"], critical_densities, strict=True)
    ]
    grid = {"numerics.cell_length": layout.cell_length, "numerics.step": f"{scenario.dt * 3600:.15g} s"}
    return Variation("drop", 0.0, {"road.model": "first_order", "stretch": stretches} | grid)


def _limits(scenario: Scenario) -> Iterator[Variation]:
    """Yield drivers who exceed the signs by more, and a lower and a higher minimum limit, if any sign may act."""
    if scenario.sign_count == 0 or scenario.control.use == "meters":
        return
    control = scenario.control
    step = scenario.sign_step
    for extra in _EXTRA_OVERSPEEDS:
        overspeed = scenario.road.overspeed + extra
        yield Variation("compliance", overspeed, {"road.overspeed": overspeed})
    halfway = round((control.vmin + control.vmax) / 2 / step) * step
    for lowest in (min(control.vmin - step, round(control.vmax / 2 / step) * step), halfway):
        if 0 < lowest < control.vmax and lowest != control.vmin:
            yield Variation("lowest limit", lowest, {"control.vmin": float(lowest), "plan": None}, replans=True)


def _demands(scenario: Scenario) -> Iterator[Variation]:
    for share in _DEMAND_CHANGES:
        settings: dict[str, Any] = {"demand_factor": scenario.demand_factor * (1 + share)}
        if not scenario.is_corridor:
            settings = {"inflow": scaled(to_document(scenario)["inflow"], 1 + share)}
        yield Variation("demand", share, settings)


def _uses(scenario: Scenario) -> Iterator[Variation]:
    """Yield signs alone and meters alone, for a corridor that uses both."""
    if scenario.control.use == "both" and scenario.sign_count and scenario.meter_count:
        for use in ("signs", "meters"):
            yield Variation("controls", use, {"control.use": use}, replans=True)


def _days(scenario: Scenario) -> Iterator[Variation]:
    """Yield a fitted corridor with no errors, with the default errors if its own are smaller, and on each day alone.

    A fit can leave flows on the very edge of a breakdown. The runs with no errors show whether a saving depends on
    that. With breakdown by chance there is no such edge, and the range of the saving covers the days.
    """
    own_days = [] if scenario.has_chance else scenario.days
    if own_days:
        yield Variation("fit", None, {"stress.demand": 0.0, "stress.capacity": 0.0})
    usual = Stress()
    if scenario.days and scenario.stress.demand < usual.demand:
        yield Variation("errors", usual.demand, {"stress.demand": usual.demand, "stress.capacity": usual.capacity})
    for day in own_days:
        yield Variation("day", day, {"stress.days": [day]})
