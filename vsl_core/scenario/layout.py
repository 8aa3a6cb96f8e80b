"""A corridor laid out in cells and steps, with each stretch's settings filled in from the road's."""

import math
import threading
from datetime import date
from functools import cached_property

import numpy as np
from cachetools import LRUCache, cached

from vsl_core import limits
from vsl_core.arrays import Array, Indices
from vsl_core.scenario import signals
from vsl_core.scenario.description import Description
from vsl_core.scenario.units import time_value

_CELL_METRES = {"first_order": 250, "metanet": 500}
# Each divides a minute, so that holds and a station's intervals begin on a step.
_ROUND_SECONDS = (20, 15, 12, 10, 6, 5, 4, 3, 2.5, 2, 1.5, 1, 0.5, 0.25, 0.1)
_USUAL_EFFECTIVE_METRES = 6.5
"""The length of a car plus that of a loop detector."""
_HEGYI_ETA, _HEGYI_KAPPA = 60.0, 40.0
"""Hegyi's values of METANET's anticipation, in km²/h, and of its damping, in veh/km/lane."""


class Layout:
    """Arrays have one value for each stretch. Lists such as `signs` and `meters` have the numbers of stretches."""

    def __init__(self, description: Description) -> None:
        self._description, stretches = description, description.stretch
        self.names = [stretch.name for stretch in stretches]
        self.lengths = np.array([stretch.length for stretch in stretches])
        self.lanes = self._per_stretch("lanes", description.road.lanes)
        self.free_speed = self._per_stretch("free_speed", description.free_speed)
        self.metanet = description.road.model == "metanet"
        # METANET's traffic has already slowed when it reaches the critical density.
        self._capacity_share = math.exp(-1 / description.metanet.a) if self.metanet else 1.0
        for_capacity = self._per_stretch("capacity", math.nan) / (self.lanes * self.free_speed * self._capacity_share)
        stated_critical = self._per_stretch("critical_density", description.road.critical_density)
        self.critical = np.where(np.isnan(for_capacity), stated_critical, for_capacity)
        self.jam = self._per_stretch("jam_density", description.road.jam_density)
        self.drop = self._per_stretch("drop", description.road.drop)
        self.signs = [k for k, stretch in enumerate(stretches) if stretch.sign]
        self.on_ramps = [k for k, stretch in enumerate(stretches) if stretch.on_ramp]
        self.meters = [k for k, stretch in enumerate(stretches) if stretch.metered]
        self.off_ramps = [k for k, stretch in enumerate(stretches) if stretch.off_ramp]
        self.breakdowns = {k: each.breakdown for k, each in enumerate(stretches) if each.breakdown and not self.metanet}
        """The bottlenecks that break down by chance, by the number of their stretch. METANET breaks down by itself."""
        self.ramp_capacity = np.array([stretch.on_ramp.capacity if stretch.on_ramp else 0.0 for stretch in stretches])

        kilometres = description.unit.metres / 1000
        given = description.metanet
        self.eta = _HEGYI_ETA / kilometres**2 if given.eta is None else given.eta
        self.kappa = given.kappa or _HEGYI_KAPPA * kilometres
        self.cell_length = (
            description.numerics.cell_length or _CELL_METRES[description.road.model] / description.unit.metres
        )
        counts = np.clip(np.floor(self.lengths / self.cell_length + 0.5), 1, limits.LARGEST_NUMBER)
        self.cell_counts: Indices = counts.astype(np.int64)
        self.cell_lengths = self.lengths / self.cell_counts
        self.first_cells: Indices = np.concatenate([[0], np.cumsum(self.cell_counts)])
        """The number of each stretch's first cell, followed by the total number of cells."""
        self.bounds = np.concatenate([[0.0], np.cumsum(self.lengths)])

    def _per_stretch(self, setting: str, default: float) -> Array:
        """Return each stretch's value of a setting, or `default` where the stretch has none."""
        given = (getattr(stretch, setting) for stretch in self._description.stretch)
        return np.array([default if value is None else value for value in given], dtype=float)

    def by_cell(self, values: Array) -> Array:
        """Return values given for each stretch, along the last axis, repeated for each of its cells."""
        return np.repeat(values, self.cell_counts, axis=-1)

    @cached_property
    def cell_edges(self) -> Array:
        return np.concatenate([[0.0], np.cumsum(self.by_cell(self.cell_lengths))])

    @cached_property
    def station_cells(self) -> Indices:
        """The number of the cell in the middle of each stretch, where its station lies."""
        return self.first_cells[:-1] + (self.cell_counts - 1) // 2

    @cached_property
    def station_positions(self) -> Array:
        return self.bounds[:-1] + self.lengths / 2

    @cached_property
    def wave(self) -> Array:
        """The speed of the backward wave on each stretch, as a positive number."""
        return self.free_speed * self.critical / (self.jam - self.critical)

    @cached_property
    def capacity(self) -> Array:
        """Each stretch's capacity in veh/h over all lanes, with no limit and no incident."""
        return self.lanes * self.free_speed * self.critical * self._capacity_share

    @cached_property
    def occupancy_per_density(self) -> Array:
        """Each station's occupancy in percent at a density of 1, or NaN if it measures no occupancy.

        A real station, which has an id, measures it only if an effective length is stated. Any other has a usual one.
        """
        description = self._description
        stated = self._per_stretch("effective_length", description.road.effective_length or math.nan)
        usual = np.minimum(_USUAL_EFFECTIVE_METRES, description.unit.metres / self.jam)
        is_real = np.array([stretch.station is not None for stretch in description.stretch])
        return 100 * np.where(np.isnan(stated) & ~is_real, usual, stated) / description.unit.metres

    def driven(self, shown: Array) -> Array:
        """Return the free-flowing speed on each stretch, from the limit on each sign along the last axis."""
        speeds = np.tile(self.free_speed, (*shown.shape[:-1], 1))
        speeds[..., self.signs] = np.minimum(
            shown * (1 + self._description.road.overspeed), self.free_speed[self.signs]
        )
        return speeds

    def densest_flow(self, driven: Array) -> Array:
        """Return each stretch's critical density per lane at these free-flowing speeds. Denser traffic is a queue."""
        if not self.metanet:
            return self.jam * self.wave / (driven + self.wave)
        a = self._description.metanet.a
        return self.critical * np.maximum(-a * np.log(driven / self.free_speed), 1) ** (1 / a)

    @cached_property
    def longest_steps(self) -> Array:
        """The longest time step that is stable in free flow on each stretch, in hours."""
        if not self.metanet:
            return self.cell_lengths / np.maximum(self.free_speed, self.wave)
        return 1 / (self.free_speed / self.cell_lengths + 0.5 / time_value(self._description.metanet.tau))

    @cached_property
    def sound_step(self) -> float:
        """The longest round time step that is stable, in hours; for METANET, in a standing queue too."""
        longest = self.longest_steps.min()
        if self.metanet and self.eta > 0:
            in_a_jam = self.cell_lengths**2 * (self.jam + self.kappa) / (4 * self.eta * self.jam)
            longest = min(longest, in_a_jam.min())
        return next(
            (seconds / 3600 for seconds in _ROUND_SECONDS if seconds / 3600 <= longest * (1 + 1e-9)), float(longest)
        )

    @property
    def steps(self) -> int:
        step = self._description.numerics.step
        return max(math.ceil(self._description.horizon / (time_value(step) if step else self.sound_step) - 1e-9), 1)

    def initial_density(self, day: date | None = None) -> Array:
        """Return each cell's density per lane at time 0, on this day or else on the scenario's own."""
        from_road = signals.edge_averages(
            self._description.road.initial_density, self.cell_edges, day or self._description.day
        )
        own = self.by_cell(self._per_stretch("initial_density", math.nan))
        return np.where(np.isnan(own), from_road, own)

    def initial_speed(self, day: date | None = None) -> Array:
        """Return each cell's speed at time 0, which is METANET's equilibrium speed where none is given."""
        description = self._description
        a = description.metanet.a
        default = math.nan if description.road.initial_speed is None else description.road.initial_speed
        given = self.by_cell(self._per_stretch("initial_speed", default))
        load = self.initial_density(day) / self.by_cell(self.critical)
        return np.where(np.isnan(given), self.by_cell(self.free_speed) * np.exp(-(load**a) / a), given)


@cached(LRUCache(4), key=id, lock=threading.Lock())
def layout_of(description: Description) -> Layout:
    """Return the scenario's layout from a cache.

    The cache is outside the scenario, whose copies would otherwise inherit it. It goes by id, which is safe because a
    layout keeps its scenario alive.
    """
    return Layout(description)
