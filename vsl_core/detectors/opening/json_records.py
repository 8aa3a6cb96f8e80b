"""JSON records, also nested or one to a line. The commonest kind of record is a row."""

from collections.abc import Iterator
from typing import Any

from vsl_core.detectors.opening.budget import MARKUP_WEIGHT, Claim, Size
from vsl_core.detectors.opening.encodings import Text
from vsl_core.detectors.opening.json_parts import LongList, load_lazily
from vsl_core.detectors.opening.records import DEEPEST, Record, commonest
from vsl_core.detectors.opening.sheets import Builder, Sheet
from vsl_core.detectors.options import Notes
from vsl_core.errors import InputError

_NO_RECORDS = "the JSON holds no list of records"
_LISTS = (list, LongList)


def weigh_json(text: Text, claim: Claim) -> Builder:
    if not (objects := text.count(b"{")):
        raise InputError(f'{_NO_RECORDS}, such as [{{"time": "06:00", "count": 12}}]')
    claim.need(Size(cells=MARKUP_WEIGHT * max(text.count(b'":'), objects)))

    def build(_: Notes) -> list[Sheet]:
        return [commonest("records", _records(load_lazily(text), {}, ()), claim, _NO_RECORDS)]

    return build


def _records(value: Any, inherited: Record, path: tuple[str, ...]) -> Iterator[tuple[object, Record]]:
    """Yield each record with its place in the document. It takes on the plain fields of what holds it."""
    if len(path) > DEEPEST:
        raise InputError("the JSON is nested too deeply to be detector data")
    if isinstance(value, _LISTS):
        for item in value:
            if isinstance(item, (dict, *_LISTS)):
                yield from _records(item, inherited, (*path, ""))
    elif isinstance(value, dict):
        fields = dict(_fields(value))
        lists = {name: field for name, field in fields.items() if isinstance(field, _LISTS)}
        record = inherited | {name: field for name, field in fields.items() if name not in lists}
        if path:
            yield path, record
        for name, field in lists.items():
            yield from _records(field, record, (*path, name))


def _fields(value: Record, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Yield the name and value of each field. A nested object's fields get its name before their own."""
    for name, field in value.items():
        if isinstance(field, dict) and prefix.count(" ") < DEEPEST:
            is_wrapper = name in ("properties", "fields", "attributes")
            yield from _fields(field, f"{prefix}{'' if is_wrapper else name} ")
        else:
            yield f"{prefix}{name}".strip(), field
