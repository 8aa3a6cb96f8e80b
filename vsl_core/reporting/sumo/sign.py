"""A plan as a SUMO additional file."""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element

import numpy as np

from vsl_core.errors import InputError
from vsl_core.reporting.sumo.xml import child, comment, document
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario


def speed_sign_xml(scenario: Scenario, result: Result, lanes: Sequence[str], remark: str | None = None) -> str:
    """Return a file with a variableSpeedSign on the given lanes, in seconds from the scenario's start and in m/s."""
    if not scenario.unit.real:
        raise InputError('SUMO needs seconds and metres; use a scenario in "metric" or "us" units', "units")
    ids = " ".join(lanes).replace(",", " ").split()
    if not ids or not all(lane.isprintable() for lane in ids):
        raise InputError("name the SUMO lanes that the sign governs, as in main_0 main_1", "lanes")
    changes = np.flatnonzero(np.diff(result.speed, prepend=0))
    timetable = result.timetable or zip(changes * result.dt, result.speed[changes], strict=True)
    root = Element("additional")
    if remark:
        root.append(comment(remark))
    add_speed_sign(root, "vsl_lab", ids, [(hours, limit * scenario.unit.metres / 3600) for hours, limit in timetable])
    return document(root)


def add_speed_sign(root: Element, name: str, lanes: Sequence[str], changes: Iterable[tuple[float, float]]) -> None:
    """Add a variableSpeedSign to `root`. Each of the `changes` is a time in hours and the new limit in m/s."""
    sign = child(root, "variableSpeedSign", id=name, lanes=" ".join(lanes))
    for hours, speed in changes:
        child(sign, "step", time=f"{hours * 3600:.2f}", speed=f"{speed:.4f}")
