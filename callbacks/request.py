"""What the Compare page sends, and the scenario that it stands for."""

import json
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from pydantic import BaseModel, Field, ValidationError

from layouts import shapes
from layouts.compare import CHOICES, DETAILS
from layouts.fields import FIELDS
from layouts.form import plan_text, shown_value
from vsl_core import InputError, Scenario
from vsl_core.errors import all_of
from vsl_core.scenario.clock import read_table
from vsl_core.scenario.documents import from_document, to_document, with_settings


class Pin(BaseModel):
    token: str
    policy: str


class View(BaseModel):
    """What the page shows of a scenario. It travels in share links."""

    policies: list[str] = []
    focus: str = "best"
    upper: str = "fixed_max"
    lower: str = "best"
    detail: str = "convergence"
    extras: list[str] = []
    overlays: list[str] = []

    @classmethod
    def of(cls, scenario: Scenario, given: dict[str, Any]) -> "View":
        """With the choices that suit the scenario wherever none is given."""
        policies = ["instantaneous", *(["optimized", "sign_plan"] if scenario.unit.real else ["random", "gradient"])]
        policies += ["feedback"] * bool(scenario.bottleneck) + ["manual"] * (scenario.plan is not None)
        defaults = {"policies": policies, "detail": "timetable" if scenario.unit.real else "convergence"}
        defaults["focus"] = "fixed_max" if scenario.bottleneck else "best"  # So that the queue is on show.
        try:
            view = cls.model_validate(defaults | {key: value for key, value in given.items() if value is not None})
        except ValidationError:
            raise InputError("the share link is damaged; copy the whole link again") from None
        view.policies = [name for name in CHOICES if name in view.policies]
        view.detail = view.detail if view.detail in DETAILS else "convergence"
        return view


class Request(BaseModel):
    visitor: str = Field(max_length=64)
    number: int
    """Rises with every change on the page."""
    base: dict[str, Any]
    """The scenario as it was loaded."""
    values: dict[str, Any]
    stamps: dict[str, str] = {}
    """What each slot of the page shows now."""
    cancelled: bool = False
    pin: Pin | None = None

    def scenario(self) -> Scenario:
        settings = {key: value for key, value in self.values.items() if not key.startswith("view:")}
        return _edited(json.dumps([self.base, settings]))

    def view(self, scenario: Scenario) -> View:
        return View.of(scenario, {key[5:]: value for key, value in self.values.items() if key.startswith("view:")})

    def field_for(self, key: str) -> str | None:
        """The input beside which a problem with this setting is shown."""
        table = key.partition(".")[0]
        typed = f"{table}:{self.values.get(f'{table}:shape')}"
        return next(
            (name for name in (key, key.rpartition(".")[0], typed, f"{table}:shape") if name in self.values), None
        )


@lru_cache(maxsize=128)
def _edited(request: str) -> Scenario:
    """The loaded scenario with what the user changed. The rest stays exact, however the page rounds it."""
    document, values = json.loads(request)
    base, changes, problems = from_document(document), {}, {}

    def attempt(key: str, read: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return read(*arguments)
        except ValueError as error:
            problems[key] = str(error)

    for field in FIELDS:
        if field.key in values and values[field.key] != shown_value(base, field):
            changes[field.key] = attempt(field.key, field.setting, base, values[field.key])
    if isinstance(density := changes.get("road.initial_density"), str):
        changes["road.initial_density"] = _number_or_formula(density)
    if values.get("bottleneck.capacity", 1) in ("", None):
        changes = {key: value for key, value in changes.items() if "bottleneck." not in key} | {"bottleneck": None}
    if (text := str(values.get("plan") or "")) != plan_text(base):
        changes["plan"] = attempt("plan", _plan, base, text)

    for signal in shapes.SIGNALS:
        loaded_shape, settings = shapes.describe(base, signal)
        shape, edits = str(values.get(f"{signal}:shape", loaded_shape)), {}
        for field in shapes.SHAPES.get(shape, ("", ()))[1]:
            key, loaded = f"{signal}:{field.key}", field.shown(base, settings[field.key])
            if shape != loaded_shape or values.get(key, loaded) != loaded:
                edits[field.key] = attempt(key, field.setting, base, values.get(key, loaded))
        if (edits or shape != loaded_shape) and not problems:
            changes[signal] = attempt(signal, shapes.build, base, signal, shape, settings | edits)
    if problems:
        raise all_of(problems)
    return from_document(with_settings(to_document(base), changes)) if changes else base


def _number_or_formula(text: str) -> float | str:
    return float(text) if re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*", text) else text


def _plan(base: Scenario, text: str) -> Any:
    if not text.strip():
        return None
    if len(text.strip().splitlines()) == 1 and ("(" in text or not re.search(r"[,;:\t]", text)):
        return _number_or_formula(text)
    return {**read_table(text, base.unit.real, base.start), "between": "hold"}
