"""Scenarios to and from plain dictionaries, with errors in the user's words."""

import copy
import difflib
from collections.abc import Mapping
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from vsl_core.errors import InputError, all_of
from vsl_core.scenario.schema import Scenario

Document = dict[str, Any]
_MOST_PROBLEMS = 8


def from_document(document: Any) -> Scenario:
    for key, value in document.items() if isinstance(document, dict) else ():
        if isinstance(value, dict) and "file" in value:
            cure = "use the Data page, or put the data into the scenario with `vsl run --save`"
            raise InputError(
                f"a file can be named only for inflow or target, and not on the page; {cure}", str(key)[:100]
            )
    try:
        return Scenario.model_validate(document)
    except ValidationError as error:
        problems: dict[str, str] = {}
        # A misspelt key also makes the right one missing; the misspelling is the cause.
        for detail in sorted(error.errors(), key=lambda each: each["type"] != "extra_forbidden")[:_MOST_PROBLEMS]:
            problems = problems | {key: text for key, text in _explain(detail).items() if key not in problems}
        raise all_of(problems) from None


def to_document(scenario: Scenario) -> Document:
    """Every setting, defaults included, so that a saved scenario does not depend on later defaults."""
    document = scenario.model_dump(mode="json", exclude_none=True)
    return {key: value for key, value in document.items() if value != {}}


def with_settings(document: Document, settings: Mapping[str, Any]) -> Document:
    """A copy with dotted keys set. None removes a key."""
    changed = copy.deepcopy(document)
    for dotted, value in settings.items():
        *tables, key = dotted.split(".")
        table = changed
        for name in tables:
            if value is None and not isinstance(table.get(name), dict):
                break
            if not isinstance(table.get(name), dict):
                table[name] = {}
            table = table[name]
        else:
            if value is None:
                table.pop(key, None)
            else:
                table[key] = value
    return changed


def _explain(detail: ErrorDetails) -> dict[str, str]:
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause.problems
    path = [part for part in detail["loc"] if isinstance(part, str) and not part.startswith("<")]
    message = str(cause or detail["msg"]).replace("Input should be", "must be").replace("a valid ", "a ")
    if detail["type"] == "missing":
        message = "is missing; add it"
    elif detail["type"] == "extra_forbidden":
        message = _unknown_key(path)
    elif detail["type"] == "model_type":
        message = "must be a table of settings"
    elif path == ["format"]:
        message = "this version of VSL Lab reads format 1; a higher number needs a newer version"
    elif isinstance(detail["input"], str) and not cause and detail["type"] != "string_too_long":
        message += f", not {detail['input'][:40]!r}"
    for index in (part for part in detail["loc"] if isinstance(part, int)):
        message = f"entry {index + 1} {message}"
    return {".".join(path)[:100]: message.replace("a integer", "a whole number")}


def _unknown_key(path: list[str]) -> str:
    tables: list[type[BaseModel]] = [Scenario]
    for name in path[:-1]:
        annotations = [table.model_fields[name].annotation for table in tables if name in table.model_fields]
        tables = [found for annotation in annotations for found in _tables_in(annotation)]
    known = list(dict.fromkeys(key for table in tables for key in table.model_fields))
    if close := difflib.get_close_matches(path[-1][:100], known, n=1):
        return f"is not a setting here; did you mean {close[0]}?"
    return f"is not a setting; the settings here are {', '.join(known)}"


def _tables_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [table for argument in get_args(annotation) for table in _tables_in(argument)]
