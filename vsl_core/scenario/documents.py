"""Scenarios to and from plain dictionaries, with errors in the user's words."""

import copy
import difflib
from collections.abc import Mapping
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from vsl_core import limits
from vsl_core.errors import InputError, all_of
from vsl_core.scenario.fields import Section, tables_in
from vsl_core.scenario.schema import Scenario

Document = dict[str, Any]
_MAX_PROBLEMS_REPORTED = 8


def from_document(document: Any) -> Scenario:
    """Return the validated scenario, or raise an InputError that names each faulty setting."""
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
        details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        for detail in details[:_MAX_PROBLEMS_REPORTED]:
            for key, text in _explain(detail, document).items():
                problems.setdefault(key, text)
        raise all_of(problems) from None


def to_document(scenario: Scenario) -> Document:
    """Return every setting that this kind of road has, as plain values.

    Defaults are included, so that a saved scenario does not change when a later version changes them.
    """
    document = scenario.model_dump(mode="json", exclude_none=True)
    for key in scenario.kind.keys_left_out_of_files():
        _set_dotted(document, key, None)
    return {key: value for key, value in document.items() if value not in ({}, [])}


def with_settings(document: Document, settings: Mapping[str, Any]) -> Document:
    """Return a copy with dotted keys set.

    None removes a key, and a stretch goes by its name, as in `stretch.B.lanes`.
    """
    changed = copy.deepcopy(document)
    for dotted, value in settings.items():
        if dotted.startswith("stretch."):
            _set_dotted(*_in_stretch(changed, dotted), value)
        else:
            _set_dotted(changed, dotted, value)
    return changed


def _set_dotted(table: Document, dotted: str, value: Any) -> None:
    """Set a dotted key in place, adding the tables on its way. None removes the key."""
    *tables, key = dotted.split(".")
    for name in tables:
        if not isinstance(table.get(name), dict):
            if value is None:
                return
            table[name] = {}
        table = table[name]
    if value is None:
        table.pop(key, None)
    else:
        table[key] = value


def _in_stretch(document: Document, dotted: str) -> tuple[Document, str]:
    """Return the stretch that a dotted key names, and the rest of the key. A name may itself hold dots."""
    listed = document.get("stretch")
    named = (
        {str(stretch.get("name")): stretch for stretch in listed if isinstance(stretch, dict)}
        if isinstance(listed, list)
        else {}
    )
    for name in sorted(named, key=len, reverse=True):
        prefix = f"stretch.{name}."
        if dotted.startswith(prefix):
            return named[name], dotted.removeprefix(prefix)
    known = f"the names are {', '.join(named)}"[:300] if named else "this scenario has no stretches"
    raise InputError(f"names no setting of a stretch; write stretch.NAME.KEY, where {known}", dotted[:100])


def _explain(detail: ErrorDetails, document: Any) -> dict[str, str]:
    """Return one of pydantic's errors in the user's words, under the dotted key of its setting."""
    cause = detail.get("ctx", {}).get("error")
    if isinstance(cause, InputError):
        return cause.problems
    # A part such as "<formula>" is the tag of a kind of signal, and no key.
    path = [part for part in detail["loc"] if isinstance(part, str) and not part.startswith("<")]
    entries = [part for part in detail["loc"] if isinstance(part, int)]
    message = str(cause or detail["msg"]).replace("Input should be", "must be").replace("a valid ", "a ")
    if detail["type"] == "missing":
        message = "is missing; add it"
    elif detail["type"] == "extra_forbidden":
        message = _unknown_key(path)
    elif detail["type"] == "model_type":
        message = "must be a table of settings"
    elif path == ["format"] and isinstance(detail["input"], str):
        message = "must be a number, with no quotes around it"
    elif path == ["format"]:
        message = "this version of VSL Lab reads formats 1 and 2; a higher number needs a newer version"
    elif path == ["start"]:
        message = "must be a local date and time, written as 2026-03-31T06:00"
    elif path == ["stretch"]:
        message = f"must be a list of at most {limits.STRETCHES} tables, each under its own [[stretch]]"
    elif path == ["alternative"]:
        message = f"must be a list of at most {limits.ALTERNATIVES} tables, each under its own [[alternative]]"
    elif isinstance(detail["input"], str) and not cause and detail["type"] != "string_too_long":
        message += f", not {detail['input'][:40]!r}"
    if path[:1] in (["stretch"], ["alternative"]) and entries:
        path.insert(1, _entry_label(document[path[0]], entries.pop(0)))
    for index in entries:
        message = f"entry {index + 1} {message}"
    return {".".join(path)[:100]: message.replace("a integer", "a whole number").replace("a boolean", "true or false")}


def _entry_label(tables: Any, index: int) -> str:
    """Return the name of a stretch or an alternative, or, if it has no usable one, its place, such as "#3"."""
    table = tables[index] if isinstance(tables, list | tuple) else None
    name = table.get("name") if isinstance(table, dict) else None
    usable = isinstance(name, str | int) and str(name).strip() and str(name).isprintable()
    return str(name)[:40] if usable else f"#{index + 1}"


def _unknown_key(path: list[str]) -> str:
    """Return the message for an unknown key: the closest known key, or else all the keys of its table."""
    tables: list[type[Section]] = [Scenario]
    for name in path[:-1]:
        annotations = [table.model_fields[name].annotation for table in tables if name in table.model_fields]
        tables = [inner for annotation in annotations for inner in tables_in(annotation)]
    known = list(dict.fromkeys(key for table in tables for key in table.model_fields))
    if close := difflib.get_close_matches(path[-1][:100], known, n=1):
        return f"is not a setting here; did you mean {close[0]}?"
    return f"is not a setting; the settings here are {', '.join(known)}"
