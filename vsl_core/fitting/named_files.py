"""The detector files that a scenario file names."""

from pathlib import Path
from typing import Any

from vsl_core.detectors.measurements import Measurements
from vsl_core.detectors.options import Question
from vsl_core.detectors.reader import read_detector
from vsl_core.errors import InputError
from vsl_core.fitting.single_road import extent, first_hours, from_start
from vsl_core.scenario.documents import Document


def with_files_read(document: Document, folder: Path) -> Document:
    """Return the document with each signal that names a file replaced by that file's data.

    Paths are relative to `folder`. The first file also gives the start and the duration, if the document has none.
    """
    document = dict(document)
    for signal in ("inflow", "target"):
        options = document.get(signal)
        if not (isinstance(options, dict) and "file" in options):
            continue
        if document.get("units") not in ("metric", "us"):
            raise InputError('a detector file gives veh/h; set units to "metric" or "us"', signal)
        path = folder / str(options["file"])
        try:
            measurements = _read_flows(path, {key: value for key, value in options.items() if key != "file"})
            if not options.keys() & {"start", "day"}:
                measurements = from_start(measurements, document.get("start"))
            measurements = first_hours(measurements, document.get("duration"))
            document[signal] = measurements.signal(path.name)
            document = extent(measurements) | document
        except InputError as error:
            raise InputError(str(error), signal) from None
    return document


def _read_flows(path: Path, options: dict[str, Any]) -> Measurements:
    """Read a detector file, leaving out its speeds if their unit is in doubt, since a signal needs only flows."""
    try:
        return read_detector(path, **options)
    except Question as question:
        if question.option != "speed_unit":
            raise
    return read_detector(path, **options | {"speed": "none"})
