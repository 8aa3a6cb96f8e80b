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
    """Replace each signal that names a file by its data. The first also gives a missing start and duration."""
    document = dict(document)
    for signal in ("inflow", "target"):
        if not (isinstance(options := document.get(signal), dict) and "file" in options):
            continue
        if document.get("units") not in ("metric", "us"):
            raise InputError('a detector file gives veh/h; set units to "metric" or "us"', signal)
        path = folder / str(options["file"])
        try:
            found = _flows(path, {key: value for key, value in options.items() if key != "file"})
            if not options.keys() & {"start", "day"}:
                found = from_start(found, document.get("start"))
            found = first_hours(found, document.get("duration"))
            document[signal] = found.signal(path.name)
            document = extent(found) | document
        except InputError as error:
            raise InputError(str(error), signal) from None
    return document


def _flows(path: Path, options: dict[str, Any]) -> Measurements:
    """A signal needs no speeds, so a doubt about their unit need not stop it."""
    try:
        return read_detector(path, **options)
    except Question as question:
        if question.option != "speed_unit":
            raise
    return read_detector(path, **options | {"speed": "none"})
