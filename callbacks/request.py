"""What the Compare page sends, and the scenario that it stands for."""

import contextlib
import hashlib
import threading
from collections.abc import Callable
from typing import Any

import pydantic_core
from cachetools import LRUCache, cached
from pydantic import BaseModel, Field, ValidationError

from callbacks.memo import MEMORY_BYTES, as_json, weight
from layouts import shapes
from layouts.compare import CHOICES, CORRIDOR_DETAILS, DETAILS, ROAD_DETAILS
from layouts.form import shown_value
from vsl_core import InputError, Scenario
from vsl_core.errors import all_of
from vsl_core.policies.manual import has_own_plan
from vsl_core.scenario.documents import Document, from_document, to_document, with_settings
from vsl_core.settings.catalogue import FIELDS, LIMITS, offered
from vsl_core.settings.field import read_signal, signal_text
from vsl_core.settings.quantities import is_quantity, read_quantity
from vsl_core.settings.stretch import shown_in, stretch_groups


class Pin(BaseModel):
    token: str
    policy: str


class View(BaseModel):
    """What the page shows of a scenario. It travels in share links."""

    policies: list[str] = []
    focus: str = "best"
    shown: str = "best"
    """As `focus`, for a corridor."""
    upper: str = "fixed_max"
    lower: str = "best"
    detail: str = "convergence"
    extras: list[str] = []
    overlays: list[str] = []

    @classmethod
    def of(cls, scenario: Scenario, given: dict[str, Any]) -> "View":
        """With the choices that suit the scenario wherever none is given."""
        policies = ["instantaneous", "random", "gradient"]
        if scenario.unit.real:
            policies = ["sign_plan", "robust_plan", "predictive"]
            policies += ["speed_matching"] if scenario.objective == "time_spent" else ["instantaneous"]
            policies += ["optimized"] * (not scenario.is_corridor)
        policies += ["feedback"] * bool(scenario.bottleneck or scenario.is_corridor) + ["manual"] * has_own_plan(
            scenario
        )
        defaults = {"policies": policies, "detail": "timetable" if scenario.unit.real else "convergence"}
        defaults["focus"] = "fixed_max" if scenario.bottleneck else "best"  # So that the queue is on show.
        try:
            view = cls.model_validate(defaults | {key: value for key, value in given.items() if value is not None})
        except ValidationError:
            raise InputError("the share link is damaged; copy the whole link again") from None
        view.policies = [name for name in CHOICES if name in view.policies]
        details = DETAILS.keys() - (ROAD_DETAILS if scenario.is_corridor else CORRIDOR_DETAILS)
        view.detail = view.detail if view.detail in details else "convergence"
        return view


class Poll(BaseModel):
    """Asks after a request that the server already has."""

    visitor: str = Field(max_length=64)
    number: int
    """Rises with every change on the page."""
    stamps: dict[str, str] = {}
    """What each slot of the page shows now."""


class Request(Poll):
    base: dict[str, Any]
    """The scenario as it was loaded."""
    values: dict[str, Any]
    cancelled: bool = False
    pin: Pin | None = None

    _scenario: Scenario | None = None

    def scenario(self) -> Scenario:
        if self._scenario is None:
            self._scenario = _edited(
                self.base, {key: value for key, value in self.values.items() if not key.startswith("view:")}
            )
        return self._scenario

    def without_base(self) -> "Request":
        """To be kept between polls, once it has its scenario."""
        kept = self.model_copy(update={"base": {}})
        kept._scenario = self.scenario()
        return kept

    def view(self, scenario: Scenario) -> View:
        return View.of(scenario, {key[5:]: value for key, value in self.values.items() if key.startswith("view:")})

    def thumbs(self) -> dict[str, float]:
        """Where the sliders belong, whatever units were typed beside them."""
        scenario, fields, found = self.scenario(), {field.key: field for field in LIMITS}, {}
        for signal in shapes.SIGNALS:
            _, own = shapes.SHAPES.get(str(self.values.get(f"{signal}:shape")), ("", ()))
            fields |= {f"{signal}:{field.key}": field for field in own}
        for key, field in fields.items():
            if field.slider and key in self.values:
                with contextlib.suppress(ValueError):
                    found[key] = field.number(scenario, str(self.values[key]))
        return found

    def field_for(self, key: str) -> str | None:
        """The input beside which a problem with this setting is shown."""
        for loaded, typed in self.values.items():
            # A problem names a stretch as it is now called, and its inputs as it was loaded.
            if loaded.startswith("stretch.") and loaded.endswith(".name") and key.startswith(f"stretch.{typed}."):
                key = loaded.removesuffix("name") + key.removeprefix(f"stretch.{typed}.")
                break
        table = key.partition(".")[0]
        typed = f"{table}:{self.values.get(f'{table}:shape')}"
        return next(
            (name for name in (key, key.rpartition(".")[0], typed, f"{table}:shape") if name in self.values), None
        )


def _digest(*parts: Any) -> bytes:
    return hashlib.sha256(pydantic_core.to_json(parts)).digest()


_by_contents = cached(
    LRUCache(MEMORY_BYTES, lambda scenario: weight(len(as_json(scenario)))), _digest, threading.Lock()
)
_loaded = _by_contents(from_document)


@_by_contents
def _edited(document: Document, values: dict[str, Any]) -> Scenario:
    """The loaded scenario with what the user changed. The rest stays exact, however the page rounds it."""
    base, changes, problems = _loaded(document), {}, {}

    def attempt(key: str, read: Callable[..., Any], *arguments: Any) -> Any:
        try:
            return read(*arguments)
        except ValueError as error:
            problems[key] = str(error)

    for field in offered(base, FIELDS):
        if field.key in values and values[field.key] != shown_value(base, field):
            changes[field.key] = attempt(field.key, field.setting, base, values[field.key], field.stored_in(base))
    if isinstance(density := changes.get("road.initial_density"), str) and is_quantity(density):
        changes["road.initial_density"] = attempt("road.initial_density", read_quantity, base, density, "density")
    if values.get("bottleneck.capacity", 1) in ("", None):
        changes = {key: value for key, value in changes.items() if "bottleneck." not in key} | {"bottleneck": None}
    if "plan" in values and (text := str(values["plan"] or "")) != signal_text(base.plan):
        changes["plan"] = attempt("plan", read_signal, base, text, "hold", "speed")
    if stretches := _edited_stretches(base, values, attempt):
        changes["stretch"] = stretches

    for signal in shapes.signals_of(base):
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


def _edited_stretches(base: Scenario, values: dict[str, Any], attempt: Callable[..., Any]) -> list[Document]:
    if not any(key.startswith("stretch.") for key in values):
        return []
    documents = []
    for stretch in base.stretch:
        changes = {}
        for field in (field for fields in stretch_groups(stretch).values() for field in fields):
            key = stretch.key(field.key)
            if key in values and values[key] != shown_in(base, stretch, field):
                changes[field.key] = attempt(key, field.setting, base, values[key], field.stored_in(stretch))
        documents.append(with_settings(stretch.model_dump(mode="json", exclude_none=True), changes))
    return documents
