"""How a station's occupancy goes with its density, so that a law can be set in the occupancy that it will read."""

import numpy as np

from vsl_core.detectors.stations import Station

_PLAUSIBLE_METRES = (2.0, 15.0)
_MIN_INTERVALS = 12


def effective_length(station: Station, lanes: float) -> float | None:
    """Return the station's occupancy divided by its density in a lane, in metres. It is None if that is not plausible.

    Only the busier half of the intervals counts, since a set point lies in heavy traffic.
    """
    if station.occupancy is None or station.speed is None:
        return None
    is_measured = (station.flow > 0) & (station.speed > 0) & (station.occupancy > 0)
    if is_measured.sum() < _MIN_INTERVALS:
        return None
    flow, speed, occupancy = (series[is_measured] for series in (station.flow, station.speed, station.occupancy))
    vehicles_per_metre = flow / speed / lanes / 1000
    metres = float(np.median((occupancy / 100 / vehicles_per_metre)[flow >= np.median(flow)]))
    return round(metres, 2) if _PLAUSIBLE_METRES[0] <= metres <= _PLAUSIBLE_METRES[1] else None
