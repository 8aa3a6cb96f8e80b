"""The page's draft, and the scenario that it stands for.

A draft is a scenario as it was loaded, and the text of each input that the user has changed since. The browser holds
the only copy (assets/scripts/draft.js), and sends it with whatever it asks for.
"""

import contextlib
import hashlib
import threading
from collections.abc import Callable
from typing import Any

import pydantic_core
from cachetools import LRUCache, cached
from pydantic import BaseModel

from callbacks.memo import MEMORY_BYTES, as_json, weight
from callbacks.view import View
from layouts import shapes
from layouts.alternatives import alternative_fields, input_key, read_input, shown_texts
from layouts.form import placeholder, shown_value
from layouts.road_parts import parts_for
from vsl_core import Scenario
from vsl_core.errors import all_of
from vsl_core.scenario.alternatives import alternatives_of
from vsl_core.scenario.documents import Document, from_document, to_document, with_settings
from vsl_core.scenario.form.field import read_signal, signal_text
from vsl_core.scenario.form.groups import FIELDS, LIMITS, offered
from vsl_core.scenario.form.quantities import is_quantity, read_quantity
from vsl_core.scenario.form.stretch import shown_in, stretch_groups

Values = dict[str, Any]


class _Problems(dict[str, str]):
    """What is wrong with each bad input, by its key. They are gathered, so that the page can mark all at once."""

    def read(self, key: str, reader: Callable[..., Any], *arguments: Any) -> Any:
        """Returns what the reader makes of these arguments. If it refuses them, notes why and returns None."""
        try:
            return reader(*arguments)
        except ValueError as error:
            self[key] = str(error)
            return None


class Draft(BaseModel):
    base: Document
    """The scenario as it was loaded."""
    values: Values
    """By the key of each input, the oldest change first. Keys that start with "view:" are no part of the scenario."""

    _scenario: Scenario | None = None

    def loaded(self) -> Scenario:
        return _loaded(self.base)

    def scenario(self) -> Scenario:
        """Returns the scenario with the changes applied, or raises InputError with a problem for each bad input."""
        if self._scenario is None:
            typed = {key: value for key, value in self.values.items() if not key.startswith("view:")}
            self._scenario = _edited(self.base, typed)
        return self._scenario

    def view(self, scenario: Scenario) -> View:
        given = {key.removeprefix("view:"): value for key, value in self.values.items() if key.startswith("view:")}
        return View.of(scenario, given)

    def hints(self) -> dict[str, Values]:
        """Returns the texts, placeholders and slider positions that follow from other inputs or from units."""
        scenario = self.scenario()
        fields = offered(scenario, FIELDS)
        return {
            "shown": {field.key: shown_value(scenario, field) for field in fields if "bottleneck." in field.key},
            "placeholders": {field.key: placeholder(scenario, field) for field in fields if field.when_empty},
            "thumbs": self._thumbs(),
        }

    def _thumbs(self) -> dict[str, float]:
        """Returns the position of each changed slider by its key, in the slider's own units whatever was typed."""
        fields = {field.key: field for field in LIMITS}
        positions = {}
        for signal in shapes.SIGNALS:
            fields |= {f"{signal}:{field.key}": field for _, own in shapes.SHAPES.values() for field in own}
        for key, field in fields.items():
            if field.slider and key in self.values:
                with contextlib.suppress(ValueError):
                    positions[key] = field.number(self.scenario(), str(self.values[key]))
        return positions

    def inputs_for(self, key: str) -> list[str]:
        """The inputs beside which a problem with this setting may be shown. The page takes the first that it has."""
        for loaded, typed in self.values.items():
            # A problem names a stretch as it is now called, and its inputs go by the name that it was loaded with.
            if loaded.startswith("stretch.") and loaded.endswith(".name") and key.startswith(f"stretch.{typed}."):
                return [loaded.removesuffix("name") + key.removeprefix(f"stretch.{typed}.")]
        table = key.partition(".")[0]
        return [key, key.rpartition(".")[0], f"{table}:formula", f"{table}:table", f"{table}:shape"]


def _digest(*parts: Any) -> bytes:
    return hashlib.sha256(pydantic_core.to_json(parts)).digest()


_by_contents = cached(
    LRUCache(MEMORY_BYTES, lambda scenario: weight(len(as_json(scenario)))), _digest, threading.Lock()
)
_loaded = _by_contents(from_document)


@_by_contents
def _edited(document: Document, values: Values) -> Scenario:
    """The loaded scenario with what the user changed. The rest stays exact, however the page rounds it."""
    base = _loaded(document)
    problems = _Problems()
    changes = _changed_fields(base, values, problems)
    if stretches := _edited_stretches(base, values, problems):
        changes["stretch"] = stretches
    if any(key.startswith("alternative:") for key in values):
        changes["alternative"] = _edited_alternatives(base, values, problems)
    for signal in parts_for(base).signals:
        changes |= _changed_signal(base, signal, values, problems)
    if problems:
        raise all_of(problems)
    return from_document(with_settings(to_document(base), changes)) if changes else base


def _changed_fields(base: Scenario, values: Values, problems: _Problems) -> Values:
    """Returns the new value of each changed setting by its dotted key, apart from signals and stretches."""
    changes = {}
    fields = offered(base, FIELDS)
    for field in fields:
        if field.key in values and values[field.key] != shown_value(base, field):
            changes[field.key] = problems.read(field.key, field.setting, base, values[field.key], field.stored_in(base))
    density = changes.get("road.initial_density")
    if isinstance(density, str) and is_quantity(density):
        changes["road.initial_density"] = problems.read("road.initial_density", read_quantity, base, density, "density")
    if "plan" in values and (text := str(values["plan"] or "")) != signal_text(base.plan):
        changes["plan"] = problems.read("plan", read_signal, base, text, "hold", "speed")
    # Without a capacity there is no bottleneck, and its other inputs must be empty too.
    if values.get("bottleneck.capacity", base.bottleneck) in ("", None):
        orphans = [field.label for field in fields if "bottleneck." in field.key and values.get(field.key)]
        problems.read("bottleneck.capacity", _refuse_without_capacity, orphans)
        changes = {key: value for key, value in changes.items() if "bottleneck." not in key}
        if base.bottleneck:
            changes["bottleneck"] = None
    return changes


def _refuse_without_capacity(labels: list[str]) -> None:
    if labels:
        raise ValueError(f"needs a value, since “{labels[0]}” belongs to a bottleneck; or clear “{labels[0]}” too")


def _changed_signal(base: Scenario, signal: str, values: Values, problems: _Problems) -> Values:
    """Returns the inflow or the target, whichever `signal` names, as the user has edited it. Unedited, it is left out.

    On the page such a flow over time has a shape, like a wave or a table, and each shape has inputs of its own.
    """
    loaded_shape, settings = shapes.describe(base, signal)
    shape = str(values.get(f"{signal}:shape", loaded_shape))
    _, fields = shapes.SHAPES.get(shape, ("", ()))
    edits = {}
    for field in fields:
        key = f"{signal}:{field.key}"
        loaded_text = field.shown(base, settings[field.key])
        typed_text = values.get(key, loaded_text)
        if shape != loaded_shape or typed_text != loaded_text:
            edits[field.key] = problems.read(key, field.setting, base, typed_text)
    has_bad_input = any(f"{signal}:{name}" in problems for name in edits)
    if has_bad_input or (shape == loaded_shape and not edits):
        return {}
    return {signal: problems.read(signal, shapes.build, base, signal, shape, settings | edits)}


def _edited_stretches(base: Scenario, values: Values, problems: _Problems) -> list[Document]:
    """Returns the documents of all stretches with the changes applied, or an empty list if none was typed in."""
    if not any(key.startswith("stretch.") for key in values):
        return []
    documents = []
    for stretch in base.stretch:
        changes = {}
        for field in (field for fields in stretch_groups(stretch).values() for field in fields):
            key = stretch.key(field.key)
            if key in values and values[key] != shown_in(base, stretch, field):
                changes[field.key] = problems.read(key, field.setting, base, values[key], field.stored_in(stretch))
        documents.append(with_settings(stretch.model_dump(mode="json", exclude_none=True), changes))
    return documents


def _edited_alternatives(base: Scenario, values: Values, problems: _Problems) -> list[Document]:
    """Returns the documents of all alternatives as their inputs now stand."""
    documents = []
    for place, alternative in enumerate(alternatives_of(base)):
        shown = shown_texts(base, alternative)
        document: Document = {"set": {}}
        for field in alternative_fields(base):
            key = input_key(place, field.key)
            read = problems.read(key, read_input, base, field, str(values.get(key, shown[field.key]))) or {}
            document |= read | {"set": document["set"] | read.get("set", {})}
        documents.append(document)
    return documents
