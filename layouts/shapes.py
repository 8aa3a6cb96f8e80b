"""The shapes in which the page offers a signal. A scenario stores a formula, and its shape is read back from it."""

import math
import re
from typing import Any

from vsl_core import Scenario
from vsl_core.scenario.clock import table_text
from vsl_core.scenario.form.field import FormField, SliderRange, read_points, round_range
from vsl_core.scenario.signals import Points, Series, Smoothed
from vsl_core.scenario.units import time_value

SIGNALS = {"inflow": "Inflow", "target": "Target"}
_MAX_TABLE_LINES = 2000
"""A field with more would slow the whole page."""
_NUMBER = r"\d+\.?\d*(?:e[-+]?\d+)?"
_WAVE = (
    rf"(?P<amplitude>{_NUMBER})\*sin\((?:(?P<turns>{_NUMBER})\*)?pi\*t(?:/(?P<over>{_NUMBER}))?"
    rf"(?:-(?P<phase>{_NUMBER}))?\)"
)
_SINE = rf"(?P<floor>max\(0,)?(?P<mean>{_NUMBER})\+{_WAVE}(?(floor)\))"
_PATTERNS = {
    "sine": re.compile(rf"(?P<capped>min\()?{_SINE}(?(capped),(?P<cap>{_NUMBER})\))"),
    "rectified": re.compile(rf"abs\({_WAVE}\)"),
}


def _flow_range(scenario: Scenario) -> SliderRange:
    return round_range(max(1.5 * scenario.capacity(scenario.control.vmax), scenario.inflow_values().max()))


def _time_range(scenario: Scenario, share: float, from_zero: bool = False) -> SliderRange:
    """Returns a slider's range that reaches about this share of the horizon, in minutes on a real road."""
    return round_range(scenario.horizon * share * (60 if scenario.unit.real else 1), from_zero)


_AMPLITUDE = FormField("amplitude", "Amplitude", "How far it swings.", "flow", slider=_flow_range)
_PERIOD = FormField(
    "period",
    "Period",
    "The time of one whole sine.",
    "minutes",
    slider=lambda s: _time_range(s, 1 if s.unit.real else 0.3),
)
_PHASE = FormField("phase", "Phase", "Delays the wave, in radians.", slider=lambda _: (0, 6.3, 0.05))
SHAPES: dict[str, tuple[str, tuple[FormField, ...]]] = {
    "constant": ("Constant", (FormField("level", "Level", "The same flow throughout.", "flow", slider=_flow_range),)),
    "sine": (
        "Sine",
        (
            FormField("mean", "Mean", "The middle of the swing.", "flow", slider=_flow_range),
            _AMPLITUDE,
            _PERIOD,
            _PHASE,
            FormField("cap", "Cap", "Peaks are cut off here.", "flow", slider=_flow_range, when_empty=lambda _: "none"),
        ),
    ),
    "rectified": ("Rectified sine", (_AMPLITUDE, _PERIOD, _PHASE)),
    "step": (
        "Step",
        (
            FormField("before", "Before", "The flow at first.", "flow", slider=_flow_range),
            FormField("after", "After", "The flow after the jump.", "flow", slider=_flow_range),
            FormField("at", "At", "When it jumps.", "minutes", slider=lambda s: _time_range(s, 1, True)),
        ),
    ),
    "formula": ("Formula", (FormField("formula", "Formula", "In t, with + − * / ^, sin, min, step…", kind="lines"),)),
    "table": (
        "Table",
        (
            FormField("table", "Points", "A time and a flow on each line.", kind="lines"),
            FormField("between", "Between points", "", options={"linear": "Straight lines", "hold": "Held"}),
        ),
    ),
    "detector": ("Detector data", ()),
    "long": ("Long table", ()),
    "smoothed": (
        "Smoothed inflow",
        (
            FormField(
                "window", "Window", "The inflow, averaged over this.", "minutes", slider=lambda s: _time_range(s, 0.75)
            ),
        ),
    ),
    "none": ("None", ()),
}
"""Each shape's label and fields, by its name."""
LEADING = {
    "constant": ("level", "."),
    "sine": ("mean", ", on average."),
    "rectified": ("amplitude", ", at its peaks."),
    "step": ("after", " after the step."),
}
"""The field of a shape that stands among the first sliders, and how its line of help then ends."""


def _is_long(signal: object) -> bool:
    return isinstance(signal, Points) and len(signal.values) > _MAX_TABLE_LINES


def shape_field(scenario: Scenario, signal: str) -> FormField:
    absent = {"smoothed", "none"} if signal == "inflow" else set()
    if not isinstance(getattr(scenario, signal), Series):
        absent.add("detector")
    if not _is_long(getattr(scenario, signal)):
        absent.add("long")
    options = {name: label for name, (label, _) in SHAPES.items() if name not in absent}
    text = "What arrives" if signal == "inflow" else "What should leave"
    return FormField(f"{signal}:shape", SIGNALS[signal], text, options=options)


def describe(scenario: Scenario, signal: str) -> tuple[str, dict[str, Any]]:
    """A signal's shape, and a setting for each field of every shape, so that a change of shape starts nearby."""
    value = getattr(scenario, signal)
    flow = scenario.target_values() if signal == "target" else None
    flow = scenario.sampled(scenario.inflow, "inflow") if flow is None else flow
    mean = float(f"{flow.mean():.2g}")
    horizon = scenario.horizon
    times = [_time_setting(scenario, share * horizon) for share in (0, 0.5, 1)]
    is_typed = isinstance(value, Points) and not _is_long(value)
    settings: dict[str, Any] = {
        "level": mean,
        "mean": mean,
        "before": mean,
        "amplitude": mean / 2,
        "period": horizon / 5,
        "phase": 0.0,
        "cap": None,
        "after": mean * 1.25,
        "at": horizon / 2,
        "window": horizon / 4,
        "formula": value if isinstance(value, str) else f"{mean:g}",
        "table": table_text(value if is_typed else Points(times=tuple(times), values=(mean,) * 3)),
        "between": value.between if is_typed else "linear",
    }
    match value:
        case float():
            return "constant", settings | {"level": value}
        case Smoothed():
            return "smoothed", settings | {"window": value.smooth}
        case Points(between="hold", times=(start, jump), values=(before, after)) if time_value(start) == 0:
            return "step", settings | {"before": before, "after": after, "at": jump}
        case Points():
            return "table" if is_typed else "long", settings
        case str():
            shape, parameters = _recognise(value)
            return shape, settings | parameters
    return "detector" if value else "none", settings


def build(scenario: Scenario, signal: str, shape: str, settings: dict[str, Any]) -> Any:
    """The signal as a scenario file would hold it. Raises ValueError for a table that cannot be read."""
    old = getattr(scenario, signal)
    match shape:
        case "constant":
            return settings["level"]
        case "sine":
            text = f"{settings['mean']:.12g} + {_wave(settings)}"
            text = f"max(0, {text})" if settings["amplitude"] > settings["mean"] else text
            return text if settings["cap"] is None else f"min({text}, {settings['cap']:.12g})"
        case "rectified":
            return f"abs({_wave(settings)})"
        case "step":
            times = [_time_setting(scenario, 0), settings["at"]]
            return {"times": times, "values": [settings["before"], settings["after"]], "between": "hold"}
        case "formula":
            return settings["formula"]
        case "table":
            return {**read_points(scenario, settings["table"], "flow"), "between": settings["between"]}
        case "smoothed":
            return {"smooth": settings["window"]}
    return old.model_dump() if shape in ("detector", "long") and isinstance(old, Series | Points) else None


def _recognise(formula: str) -> tuple[str, dict[str, float]]:
    """Returns the shape that a formula has and its parameters, or "formula" and none if it has no known shape."""
    for shape, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(formula.replace(" ", "")):
            parameters = {key: float(text) for key, text in match.groupdict().items() if text and text[0].isdigit()}
            turns = parameters.pop("turns", 1)
            if turns > 0 and all(map(math.isfinite, parameters.values())):
                return shape, parameters | {"period": 2 * parameters.get("over", 1) / turns}
    return "formula", {}


def _wave(settings: dict[str, Any]) -> str:
    if not (period := time_value(settings["period"])):
        raise ValueError("needs a period greater than 0")
    delay = f" - {settings['phase']:.12g}" if settings["phase"] else ""
    return f"{settings['amplitude']:.12g}*sin(2*pi*t/{period:.12g}{delay})"


def _time_setting(scenario: Scenario, time: float) -> float | str:
    return f"{time * 60:.6g} min" if scenario.unit.real else float(time)
