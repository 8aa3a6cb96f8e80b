"""The changes of assumption that a recommendation is tried against."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from vsl_core.errors import InputError
from vsl_core.policies import applicable
from vsl_core.scenario.documents import from_document, to_document, with_settings
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.sections import Stress
from vsl_core.scenario.signals import scaled
from vsl_core.scenario.signs import sign_step
from vsl_core.summary.formats import short_percent

NO_DROP = "there is no capacity drop"
_OVERSPEEDS, _DEMANDS = (0.1, 0.25), (-0.1, 0.1)


class Variation(NamedTuple):
    assumption: str
    change: str
    settings: dict[str, Any]
    replans: bool = False
    """Whether an agency would know of it and plan for it. Otherwise the timetable or the gains stay as they are."""

    def applied(self, scenario: Scenario) -> Scenario:
        return from_document(with_settings(to_document(scenario), self.settings))


def variations(scenario: Scenario, policy: str) -> list[Variation]:
    """The first is the scenario as it is. One that makes no sound scenario, or none for this policy, is left out."""
    found = []
    for each in (
        Variation("none", "all is as assumed", {}),
        *_drops(scenario),
        *_limits(scenario),
        *_demands(scenario),
        *_uses(scenario),
        *_days(scenario),
    ):
        try:
            if applicable(each.applied(scenario), [policy]):
                found.append(each)
        except InputError:
            continue
    return found


def _drops(scenario: Scenario) -> Iterator[Variation]:
    if scenario.solver == "metanet":
        layout, document = scenario.layout, to_document(scenario)
        criticals = layout.capacity / (layout.lanes * layout.free_speed)
        stretches = [
            each | {"critical_density": float(c), "drop": 0.0}
            for each, c in zip(document["stretch"], criticals, strict=True)
        ]
        grid = {"numerics.cell_length": layout.cell_length, "numerics.step": f"{scenario.dt * 3600:.15g} s"}
        change = "there is no capacity drop (the first-order model, with the same capacity)"
        yield Variation("drop", change, {"road.model": "first_order", "stretch": stretches} | grid)
        return
    drops = {"bottleneck.drop": scenario.bottleneck.drop} if scenario.bottleneck else {}
    if scenario.is_corridor:
        drops = {"road.drop": scenario.road.drop} | {
            each.key("drop"): each.drop for each in scenario.stretch if each.drop
        }
    # A road with no drop is tried with a usual one, to show what is at stake.
    assumed = max(drops.values(), default=0)
    for factor in (0, 0.5, 1.5) if assumed else (1,) * bool(drops):
        changed = {key: min(factor * drop if assumed else 0.1, 0.9) for key, drop in drops.items()}
        largest = max(changed.values())
        yield Variation("drop", f"the capacity drop is {short_percent(largest)}" if largest else NO_DROP, changed)


def _limits(scenario: Scenario) -> Iterator[Variation]:
    if scenario.is_corridor and not (scenario.layout.signs and scenario.control.use != "meters"):
        return
    control, step, grid = scenario.control, sign_step(scenario), {"road.free_speed": scenario.free_speed}
    for more in _OVERSPEEDS:
        over = scenario.road.overspeed + more
        yield Variation(
            "compliance", f"drivers exceed the signs by {short_percent(over)}", grid | {"road.overspeed": over}
        )
    halfway = round((control.vmin + control.vmax) / 2 / step) * step
    for lowest in (min(control.vmin - step, round(control.vmax / 2 / step) * step), halfway):
        if 0 < lowest < control.vmax and lowest != control.vmin:
            change = f"the lowest limit allowed is {lowest:g} {scenario.unit.speed}".strip()
            yield Variation("lowest limit", change, {"control.vmin": float(lowest), "plan": None}, replans=True)


def _demands(scenario: Scenario) -> Iterator[Variation]:
    for more in _DEMANDS:
        settings: dict[str, Any] = {"demand_factor": scenario.demand_factor * (1 + more)}
        if not scenario.is_corridor:
            settings = {"inflow": scaled(to_document(scenario)["inflow"], 1 + more)}
        yield Variation("demand", f"demand is {abs(more):.0%} {'higher' if more > 0 else 'lower'}", settings)


def _uses(scenario: Scenario) -> Iterator[Variation]:
    if scenario.is_corridor and scenario.control.use == "both" and scenario.layout.signs and scenario.layout.meters:
        for use in ("signs", "meters"):
            yield Variation("controls", f"only the {use} are used", {"control.use": use}, replans=True)


def _days(scenario: Scenario) -> Iterator[Variation]:
    """A fit can leave flows on the very edge of a breakdown. A saving that needs that shows only with no errors."""
    if scenario.days:
        yield Variation("fit", "the days are exactly as fitted", {"stress.demand": 0.0, "stress.capacity": 0.0})
    if scenario.days and scenario.stress.demand < (usual := Stress()).demand:
        change = f"days differ more than those measured, by {usual.demand:.0%} in demand"
        yield Variation("errors", change, {"stress.demand": usual.demand, "stress.capacity": usual.capacity})
    for day in scenario.days:
        is_planned_for = day in (scenario.search.days or scenario.days)
        yield Variation(
            "day", f"the day is like {day:%a %d %b %Y}{', planned for' * is_planned_for}", {"stress.days": [day]}
        )
