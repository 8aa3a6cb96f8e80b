"""A list whose rows are the detectors of single lanes, and the stations that they make up."""

import numpy as np

from vsl_core.arrays import Indices
from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.vocabulary import mentions

_GROUP_COLUMN = "station by list"


def stations_of_detectors(stations: Table, key: str) -> tuple[str, list[str]] | None:
    """If the list's rows are single lanes: a name for the column of their stations, and each row's station."""
    has_lanes, position = bool(roles.lane_column(stations)), roles.position_column(stations)
    if not (has_lanes or mentions(key, words.DETECTOR)) or len(stations[key].values) <= stations.size / 2:
        return None
    wider = [name for name in roles.place_columns(stations) if len(stations[name].values) < len(stations[key].values)]
    wider = [name for name in wider if not roles.is_road(name) and not roles.is_position(stations.meaning(name))]
    if position:  # A "location" or a "segment" may span several stations.
        wider = [
            name
            for name in wider
            if stations.groups([name, position]).max() == stations[name].codes.max()
            or (has_lanes and mentions(stations.meaning(name), "station*"))
        ]
    heading = min(wider, key=lambda name: name != roles.station_column(stations), default=None)
    if not (heading or (has_lanes and position and len(stations[position].values) < stations.size)):
        return None
    groups = stations[heading or position or key].cells()
    groups = [group or detector for group, detector in zip(groups, stations[key].cells(), strict=True)]
    if kind := roles.kind_column(stations):  # A ramp's detector may carry the name of the station beside it.
        kinds = [roles.kind_of(cell) or "mainline" for cell in stations[kind].cells()]
        on_mainline = {group for group, each in zip(groups, kinds, strict=True) if each == "mainline"}
        groups = [
            f"{group} {each}" if each != "mainline" and group in on_mainline else group
            for group, each in zip(groups, kinds, strict=True)
        ]
    return heading or _GROUP_COLUMN, groups


def warn_of_silent_lanes(stations: Table, key: str, groups: list[str], row_of: Indices, notes: Notes) -> None:
    is_read = np.bincount(row_of, minlength=stations.size)[: stations.size] > 0
    read = {group for group, each in zip(groups, is_read, strict=True) if each}
    rows = zip(stations[key].cells(), groups, is_read, strict=True)
    silent = [f"{detector} of {group}" for detector, group, each in rows if not each and group in read]
    notes.leave_out("Detectors with no readings, whose stations therefore lack a lane", silent, may_matter=True)
