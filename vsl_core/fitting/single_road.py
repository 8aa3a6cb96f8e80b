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
from vsl_core.scenario.notes import FitNote, stored_notes
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signals import Smoothed
from vsl_core.scenario.units import time_text, time_value


def with_measurements(scenario: Scenario, signal: str, measurements: Measurements, source: str) -> Scenario:
    """Return the scenario with measured flows as its `signal`, which is "inflow" or "target".

    An inflow also sets the clock and the duration, and starts the road at its first flow. A target must cover the
    scenario's duration. `source` is the file's name.
    """
    if signal == "target":
        measurements = first_hours(from_start(measurements, scenario.start), scenario.duration)
    series = measurements.signal(source)
    settings: dict[str, Any] = {signal: series}
    if signal == "inflow":
        # If the file gives no lanes, add some until the peak flow is at most 15% above the road's capacity.
        lanes = measurements.lanes or max(
            scenario.road.lanes, math.ceil(max(series["values"]) / (1.15 * _lane_capacity(scenario)))
        )
        density = min(series["values"][0] / lanes / scenario.free_speed, scenario.road.critical_density)
        settings |= extent(measurements) | {"name": source[:300], "plan": None}
        settings |= {"road.lanes": min(lanes, 20), "road.initial_density": float(f"{density:.4g}")}
        if scenario.target is not None and not isinstance(scenario.target, Smoothed):
            settings["target"] = {"smooth": "30 min"}
    else:
        settings["objective"] = "tracking"
    return from_document(with_settings(to_document(scenario), settings))


def with_calibration(scenario: Scenario, fit: Calibration, source: str = "", doubts: Sequence[str] = ()) -> Scenario:
    """Return the scenario in the fit's units, with the fitted diagram and with notes on the fit.

    `source` is the file's name, and `doubts` are the warnings from reading it.
    """
    scenario = in_units(scenario, fit.units)
    facts = ({"File": source} if source else {}) | fit.facts()
    notes = [
        *(FitNote(f"{name}: {fact}") for name, fact in facts.items()),
        *(FitNote(text, is_warning=True) for text in (*fit.warnings, *doubts)),
    ]
    settings = {setting.key: setting.value for setting in road_settings(scenario, fit)} | {"road.diagram": "capped"}
    document = to_document(scenario) | {"calibration": stored_notes(notes)}
    return from_document(with_settings(document, settings))


class Setting(NamedTuple):
    key: str
    value: float
    assumed: str = ""
    """Why the value had to be assumed, or empty if the data gives it."""


def road_settings(scenario: Scenario, fit: Calibration) -> list[Setting]:
    """Return the road's settings that a fit gives, for a scenario that is already in the fit's units.

    If the data never congests, the scenario keeps its jam density, and also its capacity if that is the higher one.
    """
    capacity = fit.capacity if fit.jam_density else max(fit.capacity, _lane_capacity(scenario))
    why_assumed = "" if fit.jam_density else "the data never congests"
    values = {
        "free_speed": (fit.free_speed, ""),
        "critical_density": (capacity / fit.free_speed, why_assumed),
        "jam_density": (fit.jam_density or scenario.road.jam_density, why_assumed),
    }
    lanes = Setting("road.lanes", fit.lanes)
    if fit.lanes_guessed:
        lanes = Setting("road.lanes", scenario.road.lanes, "the file does not give it")
    return [*(Setting(f"road.{key}", float(f"{value:.4g}"), why) for key, (value, why) in values.items()), lanes]


def _lane_capacity(scenario: Scenario) -> float:
    return scenario.road.critical_density * scenario.free_speed


def from_start(measurements: Measurements, start: object) -> Measurements:
    """Return the measurements from the scenario's start on, or all of them if they do not cover that start."""
    text = start.isoformat() if isinstance(start, datetime) else str(start).replace(" ", "T")
    covered = measurements.interval is not None and measurements.time_of(0) < text <= measurements.time_of(-1)
    return measurements.between(text, None) if covered else measurements


def first_hours(measurements: Measurements, duration: object) -> Measurements:
    """Return the measurements cut to a duration such as "3 h", or all of them if it is missing or longer."""
    with contextlib.suppress(ValueError):  # The scenario's own validation names a bad duration.
        if isinstance(duration, str) and measurements.interval:
            count = math.ceil(time_value(duration) * 3600 / measurements.interval - 1e-9)
            return (
                measurements.between(None, measurements.time_of(count))
                if 0 < count < measurements.flow.size
                else measurements
            )
    return measurements


def extent(measurements: Measurements) -> Document:
    """Return the `start` and the `duration` of a scenario that spans the measurements."""
    assert measurements.interval is not None
    return {
        "start": measurements.time_of(0),
        "duration": time_text(measurements.flow.size * measurements.interval / 3600),
    }
