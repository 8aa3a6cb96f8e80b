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
    """A name for the column of stations and each row's station, if the list's rows are single lanes; otherwise None.

    `key` is the column of the list by which the readings name its rows.
    """
    has_lanes = bool(roles.lane_column(stations))
    position = roles.position_column(stations)
    if not (has_lanes or mentions(key, words.DETECTOR)) or len(stations[key].values) <= stations.size / 2:
        return None
    grouping_columns = [
        name for name in roles.place_columns(stations) if len(stations[name].values) < len(stations[key].values)
    ]
    grouping_columns = [
        name for name in grouping_columns if not roles.is_road(name) and not roles.is_position(stations.meaning(name))
    ]
    if position:  # A "location" or a "segment" may span several stations.
        grouping_columns = [
            name
            for name in grouping_columns
            if stations.groups([name, position]).max() == stations[name].codes.max()
            or (has_lanes and mentions(stations.meaning(name), "station*"))
        ]
    heading = min(grouping_columns, key=lambda name: name != roles.station_column(stations), default=None)
    if not (heading or (has_lanes and position and len(stations[position].values) < stations.size)):
        return None
    groups = stations[heading or position or key].cells()
    groups = [group or detector for group, detector in zip(groups, stations[key].cells(), strict=True)]
    if kind := roles.kind_column(stations):  # A ramp's detector may carry the name of the station beside it.
        kinds = [roles.kind_of(cell) or "mainline" for cell in stations[kind].cells()]
        on_mainline = {group for group, row_kind in zip(groups, kinds, strict=True) if row_kind == "mainline"}
        groups = [
            f"{group} {row_kind}" if row_kind != "mainline" and group in on_mainline else group
            for group, row_kind in zip(groups, kinds, strict=True)
        ]
    return heading or _GROUP_COLUMN, groups


def warn_of_silent_lanes(stations: Table, key: str, groups: list[str], row_of: Indices, notes: Notes) -> None:
    """Warns of listed detectors that have no readings while others of their station do.

    `groups` has the station of each row of the list, and `row_of` the list's row for each row of readings.
    """
    is_read = np.bincount(row_of, minlength=stations.size)[: stations.size] > 0
    read_groups = {group for group, has_readings in zip(groups, is_read, strict=True) if has_readings}
    rows = zip(stations[key].cells(), groups, is_read, strict=True)
    silent = [
        f"{detector} of {group}" for detector, group, has_readings in rows if not has_readings and group in read_groups
    ]
    notes.leave_out("Detectors with no readings, whose stations therefore lack a lane", silent, may_matter=True)
