"""The settings that the page offers, each with its label and its line of help."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any, Literal

from layouts.controls import sentence
from vsl_core import InputError, Scenario
from vsl_core.scenario.clock import read_number
from vsl_core.scenario.signs import sign_hold, sign_step
from vsl_core.scenario.units import time_value

Range = tuple[float, float, float]
_PER_HOUR = {"minutes": (60, "min"), "hours": (1, "h")}


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    help: str
    unit: str = ""
    """An attribute of `Units`, or "minutes", "hours" or "percent", in which the number is then shown."""
    kind: Literal["number", "text", "lines"] = "number"
    options: dict[str, str] | None = None
    slider: Callable[[Scenario], Range] | None = None
    when_empty: Callable[[Scenario], Any] | None = None
    """What holds if the field is left empty. Without this, it needs a value."""

    def unit_name(self, scenario: Scenario) -> str:
        if self.unit in _PER_HOUR:
            return _PER_HOUR[self.unit][1] if scenario.unit.real else ""
        return "%" if self.unit == "percent" else getattr(scenario.unit, self.unit, "")

    def shown(self, scenario: Scenario, setting: Any) -> Any:
        """A setting as the field shows it."""
        if setting is None or self.options or self.kind != "number":
            return "" if setting is None else setting
        scale = 100 if self.unit == "percent" else 1
        if self.unit in _PER_HOUR:
            setting, scale = time_value(setting), _PER_HOUR[self.unit][0] if scenario.unit.real else 1
        return str(setting) if isinstance(setting, int) else f"{float(f'{setting * scale:.6g}'):.12g}"

    def setting(self, scenario: Scenario, shown: Any) -> Any:
        """The reverse of `shown`. Raises ValueError for what cannot be a setting."""
        if shown is None or shown == "":
            if self.when_empty is None:
                raise ValueError("needs a value")
            return None
        if self.options or self.kind != "number":
            return str(shown)
        number = read_number(str(shown))
        if not 0 <= number < math.inf:
            raise ValueError("must be a finite number, not below 0")
        if self.unit in _PER_HOUR and scenario.unit.real:
            return f"{number:.12g} {_PER_HOUR[self.unit][1]}"
        if self.unit == "percent":
            return number / 100
        return int(number) if number.is_integer() else number

    def value_in(self, scenario: Scenario) -> Any:
        setting = reduce(lambda table, name: getattr(table, name, None), self.key.split("."), scenario)  # type: ignore[arg-type, return-value]
        return self.shown(scenario, scenario.diagram if self.key == "road.diagram" else setting)


def round_range(top: float, from_zero: bool = True) -> Range:
    """A slider's range that covers `top` in about a hundred round steps."""
    power = 10.0 ** math.floor(math.log10(top / 40))
    step = power * max(factor for factor in (1, 5) if power * factor <= top / 40 * (1 + 1e-9))
    step = float(f"{step:.1g}")
    return 0 if from_zero else step, float(f"{math.ceil(top / step / 10 - 1e-9) * step * 10:.6g}"), step


def _speeds(scenario: Scenario) -> Range:
    return round_range(scenario.control.vmax * (1.25 if scenario.unit.real else 1.5), from_zero=False)


def _none(_: Scenario) -> str:
    return "none"


LIMITS = (
    Field("control.vmin", "Lowest", "vmin: the sign never shows less.", "speed", slider=_speeds),
    Field("control.vmax", "Highest", "vmax: the limit with no control.", "speed", slider=_speeds),
)
_OBJECTIVES = {"tracking": "Track the target", "time_spent": "Save time"}
_DIAGRAMS = {"scaled": "Scaled (paper)", "capped": "Capped"}
_INLETS = {"queue": "Queues", "spill": "Is turned away", "free": "Enters (theory)"}
_SOLVERS = {"auto": "Automatic", "godunov": "Godunov", "exact": "Exact"}

SECTIONS: dict[str, tuple[Field, ...]] = {
    "Road": (
        Field("name", "Name", "For files and reports.", kind="text", when_empty=lambda _: "Untitled"),
        Field("duration", "Duration", "How long the plan runs.", "hours"),
        Field("road.length", "Length", "One limit holds over all of it.", "length"),
        Field("road.lanes", "Lanes", "Densities are per lane, flows over all lanes."),
        Field("road.critical_density", "Critical density", "Where the flow peaks at the free speed.", "density"),
        Field("road.jam_density", "Jam density", "Where traffic stands still.", "density"),
        Field("road.initial_density", "Initial density", "A number, or a formula in x.", "density", kind="text"),
        Field("road.free_speed", "Free speed", "What drivers do with no limit.", "speed", when_empty=lambda _: "vmax"),
        Field("road.overspeed", "Over the limit", "Drivers exceed the sign by this, up to the free speed.", "percent"),
        Field("road.diagram", "Diagram", "Capped fits field data: a limit costs little capacity.", options=_DIAGRAMS),
        Field("road.inlet", "Excess inflow", "What happens to traffic that the road cannot admit.", options=_INLETS),
    ),
    "Bottleneck": (
        Field("bottleneck.capacity", "Capacity", "At the exit. Empty for an open exit.", "flow", when_empty=_none),
        Field("bottleneck.drop", "Capacity drop", "Lost while it is broken down.", "percent", when_empty=lambda _: 0),
        Field("bottleneck.start", "From", "Since the start, for roadworks.", "minutes", when_empty=lambda _: "start"),
        Field("bottleneck.end", "Until", "The exit is open afterwards.", "minutes", when_empty=lambda _: "end"),
    ),
    "Sign rules": (
        Field("signs.step", "Step", "The sign shows multiples of this.", "speed", when_empty=sign_step),
        Field("signs.hold", "Hold", "It changes only at multiples of this.", "minutes", when_empty=sign_hold),
        Field("signs.max_change", "Largest change", "From one hold to the next.", "speed", when_empty=lambda _: "any"),
    ),
    "Policies": (
        Field("objective", "Aim", "What every policy is judged by.", options=_OBJECTIVES),
        Field(
            "control.tv_budget",
            "Variation budget",
            "All changes of the limit added up, for Gradient and Optimised.",
            "speed",
            when_empty=_none,
        ),
        Field("random.samples", "Random plans", "How many to draw."),
        Field("random.interval", "Random interval", "Time between switches.", "minutes", when_empty=lambda _: "step"),
        Field("random.seed", "Random seed", "Another seed draws other plans."),
        Field("gradient.iterations", "Gradient steps", "The most that it may take."),
        Field("gradient.tolerance", "Gradient tolerance", "It stops when 25 steps gain less than this share."),
        Field(
            "gradient.variations",
            "Variations",
            "The paper's needle formula needs all inflow to enter.",
            options={"adjoint": "Adjoint", "needle": "Needle formula"},
        ),
        Field("search.effort", "Search effort", "For Optimised and Sign plan; 2 searches twice as long."),
        Field("search.seed", "Search seed", "Another seed tries other starts."),
        Field("search.time_limit", "Time limit (s)", "A search then ends with its best plan."),
        Field("feedback.proportional", "Feedback: P gain", "Reaction to the density's error now."),
        Field("feedback.integral", "Feedback: I gain", "Reaction that builds up with each hold."),
    ),
    "Stress test": (
        Field("stress.demand", "Demand error", "Standard deviation of the forecast's error.", "percent"),
        Field("stress.capacity", "Capacity error", "The same for the bottleneck's capacity.", "percent"),
        Field("stress.runs", "Runs", "Every policy meets the same errors."),
        Field("stress.seed", "Stress seed", "Another seed draws other errors."),
    ),
    "Numerics": (
        Field("numerics.solver", "Solver", "Exact has no grid error, but needs free flow.", options=_SOLVERS),
        Field("numerics.cells", "Cells", "More cells also mean shorter time steps.", when_empty=lambda _: "auto"),
        Field("numerics.cfl", "CFL number", "The share of a cell that a wave crosses in a step."),
    ),
}
FIELDS = (*LIMITS, *(field for fields in SECTIONS.values() for field in fields))


def problem_text(error: InputError) -> str:
    """An error's first problem, under the name that the page has for its field."""
    names = {field.key: f"{title} → {field.label}" for title, fields in SECTIONS.items() for field in fields}
    names |= {field.key: f"{field.label} limit" for field in LIMITS} | {"plan": "Your plan"}
    name = names.get(error.field, error.field.replace(":", " "))
    return sentence(f"{name}: " * bool(name) + error.problems[error.field])
