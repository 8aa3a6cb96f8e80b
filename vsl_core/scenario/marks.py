"""What the schema says beside a setting's type: how people know it, and which kind of road has it.

A mark stands in the field's annotation, as in `lanes: Annotated[Lanes, Label("Lanes", "...")]`. Forms, reports,
messages and the conversion of units all read it from there.
"""

from dataclasses import KW_ONLY, dataclass
from typing import Literal, TypeVar, get_origin

from vsl_core.scenario.fields import Section, tables_in

InputKind = Literal["number", "text", "lines", "signal", "timetable"]
"""A signal takes a number, a formula or a table. So does a timetable, whose values hold until the next."""
_Mark = TypeVar("_Mark")


@dataclass(frozen=True, eq=False)
class Label:
    """How the page and the report show a setting. One that has no label can be set only in a file."""

    text: str
    help: str = ""
    unit: str = ""
    """An attribute of `Units`, or "seconds", "minutes", "hours" or "percent", in which the number is then shown.

    A "count" and a "share" have no unit, but a count may be typed as "1,000" and a share as "5%". A
    "signed" number has no unit either, and alone may be negative.
    """
    _: KW_ONLY
    kind: InputKind = "number"
    options: dict[str, str] | None = None
    """The name of each choice, by its stored value."""
    empty: str | None = None
    """A word for what applies if the input is left empty. With neither this nor `empty_from`, it needs a value."""
    empty_from: str | None = None
    """The attribute of `Scenario` that gives the number which applies if the input is left empty."""


@dataclass(frozen=True)
class CorridorOnly:
    """Marks a setting, or a whole table, that a single road refuses."""


@dataclass(frozen=True)
class SingleRoadOnly:
    """Marks a setting, or a whole table, that a corridor refuses."""

    instead: str
    """A clause that tells the user what to do on a corridor."""


def marks_in(table: type[Section], wanted: type[_Mark]) -> dict[str, _Mark]:
    """Return the marks of one class in a table and the tables within it, by dotted key and in the schema's order.

    A list of tables, such as the stretches, is not entered.
    """
    found = {}
    for name, field in table.model_fields.items():
        for mark in field.metadata:
            if isinstance(mark, wanted):
                found[name] = mark
        if get_origin(field.annotation) is not tuple:
            for inner in tables_in(field.annotation):
                found |= {f"{name}.{key}": mark for key, mark in marks_in(inner, wanted).items()}
    return found
