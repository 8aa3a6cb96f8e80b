"""The measured days of a fitted corridor. Each of its signals may hold values for every day, and `day` picks one."""

from __future__ import annotations

from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from vsl_core.scenario.rules import Faults
from vsl_core.scenario.signals import Daily

if TYPE_CHECKING:
    from vsl_core.scenario.schema import Scenario


def daily_signals(scenario: Scenario) -> dict[str, Daily]:
    """Return the signals that have values for each day, by their keys."""
    signals: dict[str, object] = {"inflow": scenario.inflow, "exit_capacity": scenario.exit_capacity}
    signals |= {"road.initial_density": scenario.road.initial_density, "target": scenario.target, "plan": scenario.plan}
    for stretch in scenario.stretch:
        signals[stretch.key("plan")] = stretch.plan
        if stretch.on_ramp:
            signals |= {stretch.key(f"on_ramp.{name}"): getattr(stretch.on_ramp, name) for name in ("inflow", "plan")}
        if stretch.off_ramp:
            signals[stretch.key("off_ramp.share")] = stretch.off_ramp.share
    return {key: signal for key, signal in signals.items() if isinstance(signal, Daily) and signal.days}


def days_of(scenario: Scenario) -> list[date]:
    """Return the scenario's measured days in order, or an empty list if it has none."""
    signals = list(daily_signals(scenario).values())
    # `day_faults` makes sure that all of them have the same days.
    return sorted(signals[0].days or ()) if signals else []


def with_start_on_its_day(document: dict[str, Any]) -> dict[str, Any]:
    """Return the document with its `start` moved to the date in `day`, at the same time of day."""
    day, start = document.get("day"), document.get("start")
    if isinstance(day, date | str) and isinstance(start, datetime | str):
        try:
            clock = datetime.fromisoformat(str(start)).time()
            return document | {"start": datetime.combine(date.fromisoformat(str(day)), clock)}
        except ValueError:  # The field's own validation names it.
            pass
    return document


def day_faults(scenario: Scenario) -> Faults:
    days, signals = days_of(scenario), daily_signals(scenario)
    listed = ", ".join(map(str, days))[:300]
    for key, signal in signals.items():
        if not scenario.is_corridor or key.endswith("plan"):
            yield key, "can have values for each day only among a corridor's flows and initial densities"
        elif sorted(signal.days or ()) != days:
            yield key, f"must have the same days as the others: {listed}"
    if days and scenario.day not in days:
        yield "day", f"must be one of the days that the flows are given for: {listed}"
    for key, chosen in (("stress.days", scenario.stress.days), ("search.days", scenario.search.days)):
        if days and not set(chosen or ()) <= set(days):
            yield key, f"must be among the days that the flows are given for: {listed}"
