"""Writing a controller file, with a comment on each setting for the engineer who edits it."""

import json
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from vsl_core.errors import InputError
from vsl_core.laws.marks import About, MarkedSetting, settings_of
from vsl_core.laws.settings import ControllerSettings
from vsl_core.operating.reading import FORMAT
from vsl_core.operating.values import written_value
from vsl_core.scenario.units import UNITS
from vsl_core.text import harmless

_PURPOSE = (
    "A controller from VSL Lab. Run it with: vsl operate FILE",
    "It is for trials and simulators, and is no certified field device.",
)
_COMMENT_COLUMN = 30
_LINE_LENGTH = 118


def unit_of(about: About, units: str) -> str:
    """Return the name of a setting's unit, which is empty if it has none or if its value names it."""
    system = UNITS[units]
    by_quantity = {"flow": system.flow, "speed": system.speed, "densities": system.density, "vehicles": "vehicles"}
    return (by_quantity | {"flows": system.flow, "occupancies": "%"}).get(about.quantity, "")


def stated_settings(table: Any) -> Iterator[tuple[MarkedSetting, Any]]:
    """Yield each of a table's settings that says something, with its value as a file has it."""
    for setting in settings_of(table):
        value = getattr(table, setting.key)
        is_unbounded = isinstance(value, float) and not math.isfinite(value)
        if value is None or (isinstance(value, tuple) and not value and setting.default == ()):
            continue
        if is_unbounded and setting.about.quantity != "duration":
            continue
        has_no_roadworks = setting.key.startswith("incident_") and table.incident_share == 1
        if has_no_roadworks or (setting.key == "reaching" and not table.station):
            continue
        if setting.about.quantity == "time of day" and value > 24:
            raise InputError("a controller goes by the time of day, so its times must lie within 24 hours", "duration")
        yield setting, written_value(setting.about, value)


def controller_toml(settings: ControllerSettings, remarks: Sequence[str] = ()) -> str:
    """Return the text of a controller file. The `remarks` become comments at its top."""
    comments = [line for remark in (*_PURPOSE, *remarks) for line in textwrap.wrap(harmless(remark), _LINE_LENGTH)]
    lines = [*(f"# {line}" for line in comments), f"format = {FORMAT}"]
    lines += [f"name = {_toml(settings.name)}", f"units = {_toml(settings.units)}"]
    for kind, law, rules, devices in (
        ("sign", settings.sign_law, settings.sign_rules, settings.signs),
        ("meter", settings.meter_law, settings.meter_rules, settings.meters),
    ):
        if law:
            lines += ["", f"[{kind}s]", f"law = {_toml(law)}", *_setting_lines(rules, settings.units, set())]
            lines += _list_lines(kind, devices, settings.units)
    return "\n".join([*lines, *_list_lines("station", settings.stations, settings.units), ""])


def _list_lines(kind: str, tables: Sequence[Any], units: str) -> list[str]:
    explained: set[str] = set()
    return [line for table in tables for line in ("", f"[[{kind}]]", *_setting_lines(table, units, explained))]


def _setting_lines(table: Any, units: str, explained: set[str]) -> Iterator[str]:
    """Yield a line for each setting. One whose key is not yet in `explained` gets a comment, and is added to that."""
    for (key, about, _), value in stated_settings(table):
        unit = unit_of(about, units)
        comment = "" if key in explained else f"# {about.label}{f' ({unit})' if unit else ''}. {about.help}"
        explained.add(key)
        if isinstance(value, dict):
            yield from filter(None, [comment])
            yield from (f"{key}.{_toml(clock)} = {shown}" for clock, shown in value.items())
        else:
            yield f"{f'{key} = {_toml(value)}':{_COMMENT_COLUMN}} {comment}".rstrip()


def _toml(value: Any) -> str:
    """Return a text, a number or a list of them as TOML, which writes these as JSON does, but for one character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
