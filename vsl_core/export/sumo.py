"""A plan as a SUMO additional file."""

from collections.abc import Sequence
from xml.etree import ElementTree

import numpy as np

from vsl_core.errors import InputError
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario


def speed_sign_xml(scenario: Scenario, result: Result, lanes: Sequence[str]) -> str:
    """A variableSpeedSign on the given lanes, in seconds from the scenario's start and in m/s."""
    if not scenario.unit.real:
        raise InputError('SUMO needs seconds and metres; use a scenario in "metric" or "us" units', "units")
    ids = " ".join(lanes).replace(",", " ").split()
    if not ids or not all(lane.isprintable() for lane in ids):
        raise InputError("name the SUMO lanes that the sign governs, as in main_0 main_1", "lanes")
    changes = np.flatnonzero(np.diff(result.speed, prepend=0))
    root = ElementTree.Element("additional")
    sign = ElementTree.SubElement(root, "variableSpeedSign", id="vsl_lab", lanes=" ".join(ids))
    for hours, limit in result.timetable or zip(changes * result.dt, result.speed[changes], strict=True):
        speed = limit * scenario.unit.metres / 3600
        ElementTree.SubElement(sign, "step", time=f"{hours * 3600:.2f}", speed=f"{speed:.4f}")
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"
