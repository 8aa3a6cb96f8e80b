"""The options of the commands that read detector files, and how they say what was read."""

import argparse
from collections.abc import Iterable, Mapping
from typing import Any

from vsl_core.detectors.options import COLUMN_ROLES
from vsl_core.errors import InputError
from vsl_core.text import harmless

_ROLES = ", ".join(COLUMN_ROLES)
# For each option of the reader, the placeholder of its value and its help.
_READER_OPTIONS = {
    "flow_unit": ("UNIT", "veh/h, count (vehicles in each interval), or a period such as veh/5min"),
    "speed": ("COLUMN", "the column of speeds, or none"),
    "speed_unit": ("UNIT", "km/h, mph or m/s"),
    "time": ("COLUMN", "the column of times"),
    "time_unit": ("UNIT", "s, min or h, for times that are plain numbers"),
    "dates": ("ORDER", "day-first, month-first or year-first"),
    "marks": ("SIDE", "whether a time marks the start or the end of its interval"),
    "decimal": ("MARK", "point or comma"),
    "sheet": ("NAME", "the workbook's sheet"),
    "lanes": ("N", "how many lanes the flow covers"),
}
_WINDOW_OPTIONS = {
    "day": ("DATE", "one day, or typical for a typical weekday"),
    "start": ("TIME", "the start of a window: 2024-03-05 06:30, or 06:30"),
    "end": ("TIME", "the end of the window"),
}


def add_reading_options(parser: argparse.ArgumentParser, *, window: bool) -> None:
    """Add the options that say how to read detector files; with `window`, also those that choose a day and hours."""
    add = parser.add_argument
    add("files", nargs="+", metavar="FILE", help="CSV or text, Excel, Parquet, JSON or SUMO XML; a folder; a zip")
    add("--where", action="append", default=[], metavar="COLUMN=VALUE", help="keep these rows; repeat it for more")
    add("--column", action="append", default=[], metavar="NAME=ROLE", help=f"say what a column is: {_ROLES}")
    add("--flow", action="append", metavar="COLUMN", help="the column of flows; several, or matches of *, are added")
    for name, (metavar, text) in (_READER_OPTIONS | _WINDOW_OPTIONS if window else _READER_OPTIONS).items():
        add(f"--{name.replace('_', '-')}", action="append", dest=f"reader_{name}", metavar=metavar, help=text)
    add("--json", action="store_true", help="print JSON")


def reading_options(options: argparse.Namespace) -> dict[str, Any]:
    """Return the command's options as keyword arguments for `read_detector` or `read_stations`."""
    where: dict[str, list[str]] = {}
    for item in options.where:
        name, equals, value = item.partition("=")
        if not (name.strip() and equals):
            raise InputError(f"write it as NAME=VALUE, not {item!r}", "--where")
        where.setdefault(name.strip(), []).append(value.strip())
    given = {}
    for name in _READER_OPTIONS | _WINDOW_OPTIONS:
        values = getattr(options, f"reader_{name}", None)
        if not values:
            continue
        if len(set(values)) > 1:
            raise InputError(f"is given as both {values[0]} and {values[-1]}; keep one", f"--{name.replace('_', '-')}")
        given[name] = values[0]
    return given | {"where": where, "flow": options.flow, "columns": _stated_roles(options.column)}


def _stated_roles(items: list[str]) -> dict[str, str]:
    """Return the role of each column by its name, from the NAME=ROLE items of --column."""
    roles: dict[str, str] = {}
    for item in items:
        name, _, role = (part.strip() for part in item.rpartition("="))  # A name may hold "=", as in ">= 5,6m".
        if not (name and role):
            raise InputError(f"write it as NAME=ROLE, not {item!r}; the roles are {_ROLES}", "--column")
        if roles.setdefault(name, role) != role:
            raise InputError(f"{name} is given as both {roles[name]} and {role}; keep one", "--column")
    return roles


def print_overview(overview: Mapping[str, str], assumptions: Iterable[str], warnings: Iterable[str]) -> None:
    for name, value in overview.items():
        print(harmless(f"{name:<18}{value}"))
    for kind, texts in (("Assumed", assumptions), ("Warning", warnings)):
        for text in texts:
            print(harmless(f"{kind}: {text}"))
