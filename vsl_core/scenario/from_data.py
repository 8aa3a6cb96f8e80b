"""Scenarios that take their flows or their diagram from a detector."""

import contextlib
import math
from datetime import datetime
from pathlib import Path
from typing import Any

from vsl_core.detectors.calibration import Calibration
from vsl_core.detectors.facts import calibration_facts
from vsl_core.detectors.measurements import Measurements
from vsl_core.detectors.reader import read_detector
from vsl_core.errors import InputError
from vsl_core.scenario.conversion import in_units
from vsl_core.scenario.documents import Document, from_document, to_document, with_settings
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signals import Smoothed
from vsl_core.scenario.units import time_text, time_value


def with_files_read(document: Document, folder: Path) -> Document:
    """Replace each signal that names a file by its data. The first also gives a missing start and duration."""
    document = dict(document)
    for signal in ("inflow", "target"):
        if not (isinstance(options := document.get(signal), dict) and "file" in options):
            continue
        if document.get("units") not in ("metric", "us"):
            raise InputError('a detector file gives veh/h; set units to "metric" or "us"', signal)
        path = folder / str(options["file"])
        try:
            found = read_detector(path, **{key: value for key, value in options.items() if key != "file"})
            if "start" not in options:
                found = _from_start(found, document.get("start"))
            found = _first_hours(found, document.get("duration"))
            document[signal] = found.signal(path.name)
            document = _extent(found) | document
        except InputError as error:
            raise InputError(str(error), signal) from None
    return document


def with_measurements(scenario: Scenario, signal: str, found: Measurements, source: str) -> Scenario:
    """An inflow sets the clock and the duration, and starts the road at its first flow. A target must cover them."""
    if signal == "target":
        found = _first_hours(_from_start(found, scenario.start), scenario.duration)
    series = found.signal(source)
    settings: dict[str, Any] = {signal: series}
    if signal == "inflow":
        lanes = found.lanes or max(
            scenario.road.lanes, math.ceil(max(series["values"]) / (1.15 * _lane_capacity(scenario)))
        )
        density = min(series["values"][0] / lanes / scenario.free_speed, scenario.road.critical_density)
        settings |= _extent(found) | {"name": source[:300], "plan": None}
        settings |= {"road.lanes": min(lanes, 20), "road.initial_density": float(f"{density:.4g}")}
        if scenario.target is not None and not isinstance(scenario.target, Smoothed):
            settings["target"] = {"smooth": "30 min"}
    else:
        settings["objective"] = "tracking"
    return from_document(with_settings(to_document(scenario), settings))


def with_calibration(scenario: Scenario, fit: Calibration, source: str = "") -> Scenario:
    """Where the data never congests, the road keeps its jam density, and its capacity unless the data shows more."""
    scenario = in_units(scenario, fit.units)
    capacity = fit.capacity if fit.jam_density else max(fit.capacity, _lane_capacity(scenario))
    settings = {
        "free_speed": fit.free_speed,
        "critical_density": capacity / fit.free_speed,
        "jam_density": fit.jam_density or scenario.road.jam_density,
    }
    rounded = {f"road.{key}": float(f"{value:.4g}") for key, value in settings.items()}
    facts = ({"File": source} if source else {}) | calibration_facts(fit)
    notes = [text[:1000] for text in (*(f"{name}: {fact}" for name, fact in facts.items()), *fit.warnings)]
    return from_document(
        with_settings(
            to_document(scenario) | {"calibration": notes},
            rounded | {"road.lanes": scenario.road.lanes if fit.lanes_guessed else fit.lanes, "road.diagram": "capped"},
        )
    )


def _lane_capacity(scenario: Scenario) -> float:
    return scenario.road.critical_density * scenario.free_speed


def _from_start(found: Measurements, start: object) -> Measurements:
    """Data that covers the scenario's start is used from there; other data is used from its own beginning."""
    text = start.isoformat() if isinstance(start, datetime) else str(start).replace(" ", "T")
    covered = found.interval is not None and found.time_of(0) < text <= found.time_of(-1)
    return found.between(text, None) if covered else found


def _first_hours(found: Measurements, duration: object) -> Measurements:
    with contextlib.suppress(ValueError):  # The scenario's own validation names a bad duration.
        if isinstance(duration, str) and found.interval:
            count = math.ceil(time_value(duration) * 3600 / found.interval - 1e-9)
            return found.between(None, found.time_of(count)) if 0 < count < found.flow.size else found
    return found


def _extent(found: Measurements) -> Document:
    assert found.interval is not None
    return {"start": found.time_of(0), "duration": time_text(found.flow.size * found.interval / 3600)}
