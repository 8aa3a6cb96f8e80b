"""The grid and the checks of a single road: equal cells under one sign, and perhaps a bottleneck at the exit."""

import math

from vsl_core import limits
from vsl_core.arrays import Array
from vsl_core.scenario import signals
from vsl_core.scenario.kinds.base import RoadKind, errors_named_for
from vsl_core.scenario.rules import CORRIDOR_KEYS, MISPLACED_DAYS, Faults, is_default
from vsl_core.scenario.units import time_value

_USUAL_CELL_METRES = 100
_FEWEST_USUAL_CELLS, _MOST_USUAL_CELLS = 10, 100


class SingleRoadKind(RoadKind):
    how_to_shorten_the_step = "use more cells"
    max_holds = limits.SIGN_HOLDS
    corridor_model = None
    sign_count = 1

    @property
    def cells(self) -> int:
        description = self.description
        if description.numerics.cells:
            return description.numerics.cells
        if not description.unit.real:
            return _MOST_USUAL_CELLS
        cells = round(description.length * description.unit.metres / _USUAL_CELL_METRES)
        return min(max(cells, _FEWEST_USUAL_CELLS), _MOST_USUAL_CELLS)

    @property
    def steps(self) -> int:
        """The fewest equal steps that keep the fastest wave within the CFL number."""
        description = self.description
        forward = float(description.driven(description.control.vmax))
        fastest_wave = max(forward, description.backward_wave(forward))
        longest_step = description.numerics.cfl * description.length / self.cells / fastest_wave
        return max(math.ceil(description.horizon / longest_step - 1e-9), 1)

    @property
    def solver(self) -> str:
        chosen = self.description.numerics.solver
        if chosen == "auto":
            return "godunov" if self.exact_obstacle else "exact"
        return chosen

    @property
    def exact_obstacle(self) -> str | None:
        description = self.description
        if description.bottleneck:
            return "the exact solver needs an open exit, and this road has a bottleneck"
        if description.road.inlet == "free":
            return None
        if description.diagram != "scaled":
            return "the exact solver needs the paper's scaled diagram, and this road has the capped one"
        if self.initial_values().max() > description.road.critical_density * (1 + 1e-12):
            return "the exact solver needs a start in free flow, and the initial density exceeds the critical density"
        return None

    @property
    def can_break_down(self) -> bool:
        return self.description.bottleneck is not None

    @property
    def usual_look_ahead(self) -> float:
        return self.description.length

    def initial_values(self) -> Array:
        with errors_named_for("road.initial_density"):
            return signals.cell_averages(self.description.road.initial_density, self.description.length, self.cells)

    def why_no_limit_saves_time(self) -> str | None:
        description, bottleneck = self.description, self.description.bottleneck
        if bottleneck is None:
            return "the road has no bottleneck, so slowing traffic only delays it"
        if bottleneck.drop == 0:
            return "the bottleneck loses no capacity when it breaks down, so a limit only moves the queue"
        if bottleneck.capacity >= description.capacity(description.control.vmax):
            return "the bottleneck passes all that the road can carry"
        return None

    def keys_left_out_of_files(self) -> set[str]:
        # Format 1 began without this key, so only a file that needs it has it.
        if is_default(self.description, "stress.noise"):
            return {*CORRIDOR_KEYS, "stress.noise"}
        return set(CORRIDOR_KEYS)

    def keys_left_out_of_forms(self) -> set[str]:
        if self.description.unit.real:
            return {*CORRIDOR_KEYS, "speed_matching.look_ahead"}
        return {*CORRIDOR_KEYS, "speed_matching", "predictive", "stress.noise"}

    def misplaced_settings(self) -> Faults:
        if self.description.format == 2:
            yield "format", "format 2 is a corridor, which needs a [[stretch]]; a single road has format = 1"
        elif self.description.road.length is None:
            yield "road.length", "is missing; add it"
        for key in CORRIDOR_KEYS:
            if not is_default(self.description, key):
                yield key, "is a setting of a corridor; add a [[stretch]] with format = 2, or remove it"

    def day_faults(self) -> Faults:
        for key in self.description.daily_signals():
            yield key, MISPLACED_DAYS

    def clashes(self) -> Faults:
        description = self.description
        objective, inlet, bottleneck = description.objective, description.road.inlet, description.bottleneck
        if objective == "tracking" and description.target is None:
            yield "target", 'is needed to track an outflow; give one, or aim to save time ("time_spent")'
        if objective == "time_spent" and inlet == "spill":
            yield "road.inlet", 'with "spill", turning vehicles away would look like time saved; use "queue"'
        if bottleneck and inlet == "free":
            yield "road.inlet", 'the "free" inlet knows no congestion, so a bottleneck cannot act; use "queue"'
        if (
            bottleneck
            and bottleneck.end is not None
            and time_value(bottleneck.end) <= time_value(bottleneck.start or 0)
        ):
            yield "bottleneck.end", "must come after the bottleneck's start"
        if description.gradient.variations == "needle" and (inlet != "free" or objective != "tracking"):
            yield "gradient.variations", 'the needle formula holds only for tracking with the "free" inlet'

    def grid_faults(self) -> Faults:
        steps = self.steps
        cure = "shorten the duration or use fewer cells"
        if steps > limits.STEPS:
            yield "duration", f"needs {steps:,} time steps, and the limit is {limits.STEPS:,}; {cure}"
        elif steps * self.cells > limits.CELL_STEPS:
            yield "numerics.cells", f"cells times steps may be at most {limits.CELL_STEPS:,}; {cure}"

    def data_faults(self) -> Faults:
        jam_density = self.description.road.jam_density
        if self.initial_values().max() > jam_density * (1 + 1e-12):
            yield "road.initial_density", f"must not exceed the jam density, {jam_density:g}"
        elif self.description.numerics.solver == "exact" and self.exact_obstacle:
            yield "numerics.solver", f'{self.exact_obstacle}; use "godunov" or "auto"'
