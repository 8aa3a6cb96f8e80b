"""Telling when a table's stations lie on more than one carriageway, which must not be read as one road."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes, Question
from vsl_core.detectors.stations import Station
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.traffic.places import Places

_MAX_ROADS = 8  # A column with more values than this is not taken to name roads.
_MIN_RELATIVE_DIFFERENCE = 0.1  # Stations on one carriageway may differ by this share.


def require_one_carriageway(
    table: Table, places: Places, stations: Sequence[Station], unused: list[str], notes: Notes
) -> None:
    """Asks for a value of any unused column that sorts the mainline stations into roads, whatever its name."""
    mainline = [k for k, station in enumerate(stations) if station.kind == "mainline" and station.position is not None]
    mainline.sort(key=lambda k: stations[k].position or 0)
    for name in unused:
        if not 1 < len(table[name].sample) <= _MAX_ROADS or words.mentions(name, words.QUALITY, "length"):
            continue
        value_at = places.usual(table[name], throughout=True)
        road = [(value_at[k], stations[k]) for k in mainline]
        sizes = Counter(value for value, _ in road)
        if "" in sizes or sum(size > 1 for size in sizes.values()) < 2:
            continue
        if roles.is_road(name) or _stand_side_by_side(road) or _see_different_traffic(road):
            cause = f"Column {name} seems to tell carriageways or roads apart, so one must be chosen"
            raise Question(cause, "where", sorted(sizes), name)
    shared_positions = sum(count > 1 for count in Counter(stations[k].position for k in mainline).values())
    alternating = [(str(place % 2), stations[k]) for place, k in enumerate(mainline)]
    if shared_positions > 1 or (len(alternating) >= 6 and _see_different_traffic(alternating)):
        cause = "Mainline stations share their positions, or every other one sees different traffic"
        notes.warn(f"{cause}. If they are of both carriageways, keep those of one.")


def _stand_side_by_side(road: list[tuple[str, Station]]) -> bool:
    """Whether many stations share their position with one of another group.

    `road` holds each station with the name of its group, in order of position.
    """
    pairs = sum(ours != theirs and a.position == b.position for (ours, a), (theirs, b) in pairwise(road))
    return pairs >= max(2, len(road) / 4)


def _see_different_traffic(road: list[tuple[str, Station]]) -> bool:
    """Whether the groups alternate along the road, and a station is far more like its own group than its neighbours."""
    across = [(a, b) for (ours, a), (theirs, b) in pairwise(road) if ours != theirs]
    groups = [[station for label, station in road if label == value] for value in dict(road)]
    within = [pair for group in groups for pair in pairwise(group)]
    if len(across) < 3:
        return False
    for quantity in ("flow", "speed"):
        apart, together = (
            np.median([_relative_difference(a, b, quantity) for a, b in pairs]) for pairs in (across, within)
        )
        if apart > max(3 * together, _MIN_RELATIVE_DIFFERENCE):
            return True
    return False


def _relative_difference(first: Station, second: Station, quantity: str) -> float:
    """The share by which two stations' "flow" or "speed" differs on average, or 0 if that is unknown."""
    ours, theirs = getattr(first, quantity), getattr(second, quantity)
    if ours is None or theirs is None:
        return 0
    total = np.nansum(ours + theirs)
    return float(2 * np.nansum(np.abs(ours - theirs)) / total) if total else 0
