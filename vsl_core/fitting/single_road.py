"""Single roads that take their flows or their diagram from a detector."""

import contextlib
import math
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from vsl_core.detectors.measurements import Measurements
from vsl_core.fitting.calibration import Calibration
from vsl_core.scenario.conversion import in_units
from vsl_core.scenario.documents import Document, from_document, to_document, with_settings
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signals import Smoothed
from vsl_core.scenario.units import time_text, time_value
from vsl_core.scenario.warnings import WARNING


def with_measurements(scenario: Scenario, signal: str, found: Measurements, source: str) -> Scenario:
    """An inflow sets the clock and the duration, and starts the road at its first flow. A target must cover them."""
    if signal == "target":
        found = first_hours(from_start(found, scenario.start), scenario.duration)
    series = found.signal(source)
    settings: dict[str, Any] = {signal: series}
    if signal == "inflow":
        lanes = found.lanes or max(
            scenario.road.lanes, math.ceil(max(series["values"]) / (1.15 * _lane_capacity(scenario)))
        )
        density = min(series["values"][0] / lanes / scenario.free_speed, scenario.road.critical_density)
        settings |= extent(found) | {"name": source[:300], "plan": None}
        settings |= {"road.lanes": min(lanes, 20), "road.initial_density": float(f"{density:.4g}")}
        if scenario.target is not None and not isinstance(scenario.target, Smoothed):
            settings["target"] = {"smooth": "30 min"}
    else:
        settings["objective"] = "tracking"
    return from_document(with_settings(to_document(scenario), settings))


def with_calibration(scenario: Scenario, fit: Calibration, source: str = "", doubts: Sequence[str] = ()) -> Scenario:
    """`doubts` are the reader's warnings about the file."""
    scenario = in_units(scenario, fit.units)
    facts = ({"File": source} if source else {}) | fit.facts()
    notes = [
        *(f"{name}: {fact}" for name, fact in facts.items()),
        *(WARNING + text for text in (*fit.warnings, *doubts)),
    ]
    settings = {each.key: each.value for each in road_settings(scenario, fit)} | {"road.diagram": "capped"}
    document = to_document(scenario) | {"calibration": [text[:1000] for text in notes[:50]]}
    return from_document(with_settings(document, settings))


class Setting(NamedTuple):
    key: str
    value: float
    assumed: str = ""
    """Why, if the data does not give it."""


def road_settings(scenario: Scenario, fit: Calibration) -> list[Setting]:
    """For a scenario in the fit's units. Data that never congests leaves its jam density, and a higher capacity."""
    capacity = fit.capacity if fit.jam_density else max(fit.capacity, _lane_capacity(scenario))
    unseen = "" if fit.jam_density else "the data never congests"
    values = {
        "free_speed": (fit.free_speed, ""),
        "critical_density": (capacity / fit.free_speed, unseen),
        "jam_density": (fit.jam_density or scenario.road.jam_density, unseen),
    }
    lanes = Setting("road.lanes", fit.lanes)
    if fit.lanes_guessed:
        lanes = Setting("road.lanes", scenario.road.lanes, "the file does not give it")
    return [*(Setting(f"road.{key}", float(f"{value:.4g}"), why) for key, (value, why) in values.items()), lanes]


def _lane_capacity(scenario: Scenario) -> float:
    return scenario.road.critical_density * scenario.free_speed


def from_start(found: Measurements, start: object) -> Measurements:
    """Data that covers the scenario's start is used from there; other data is used from its own beginning."""
    text = start.isoformat() if isinstance(start, datetime) else str(start).replace(" ", "T")
    covered = found.interval is not None and found.time_of(0) < text <= found.time_of(-1)
    return found.between(text, None) if covered else found


def first_hours(found: Measurements, duration: object) -> Measurements:
    with contextlib.suppress(ValueError):  # The scenario's own validation names a bad duration.
        if isinstance(duration, str) and found.interval:
            count = math.ceil(time_value(duration) * 3600 / found.interval - 1e-9)
            return found.between(None, found.time_of(count)) if 0 < count < found.flow.size else found
    return found


def extent(found: Measurements) -> Document:
    assert found.interval is not None
    return {"start": found.time_of(0), "duration": time_text(found.flow.size * found.interval / 3600)}
