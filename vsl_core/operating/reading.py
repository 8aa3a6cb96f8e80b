"""Reading a controller file. Every mistake in it is named by its key."""

import dataclasses
import difflib
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from vsl_core.errors import InputError, all_of
from vsl_core.laws.controller import METER_LAWS, SIGN_LAWS
from vsl_core.laws.marks import settings_of
from vsl_core.laws.rules import MeterRules, SignRules
from vsl_core.laws.settings import ControllerSettings, StationSettings
from vsl_core.operating.checks import contradictions, watched_ids
from vsl_core.operating.values import one_of, read_value
from vsl_core.text import marked_encoding

FORMAT = 1
_TOP_KEYS = ("format", "name", "units", "signs", "sign", "meters", "meter", "station")
_MAX_BYTES = 10_000_000
_MAX_DEVICES = 1000
_MAX_PROBLEMS_REPORTED = 8


def load_controller(path: str | Path) -> ControllerSettings:
    """Return the settings in a controller file, or raise InputError."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(content) > _MAX_BYTES:
        raise InputError(f"{path} is over {_MAX_BYTES // 10**6} MB, which no controller file is")
    try:
        return parse_controller(content.decode(marked_encoding(content) or "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text; save it as that") from None


def parse_controller(text: str) -> ControllerSettings:
    """Return the settings in a controller file's text, or raise an InputError that names each faulty key."""
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the controller file is not valid TOML: {str(error)[:200]}") from None
    if {"road", "inflow"} & document.keys():
        raise InputError("this is a scenario, not a controller; `vsl advise` with --controller writes one from it")
    if type(document.get("format")) is not int or document["format"] != FORMAT:
        raise InputError(
            f"must be {FORMAT}, with no quotes; a higher number needs a newer version of VSL Lab", "format"
        )
    reader = _Reader()
    settings = reader.controller(document)
    problems = reader.problems or dict(contradictions(settings))
    if problems:
        raise all_of(dict(list(problems.items())[:_MAX_PROBLEMS_REPORTED]))
    # A station needs a table of its own only if there is something to say about it.
    listed = {station.id for station in settings.stations}
    unlisted = (StationSettings(id=name) for name in watched_ids(settings) if name not in listed)
    return dataclasses.replace(settings, stations=(*settings.stations, *unlisted))


class _Reader:
    """Reads the tables of a file, and notes what is wrong with each under its dotted key."""

    def __init__(self) -> None:
        self.problems: dict[str, str] = {}

    def controller(self, document: dict[str, Any]) -> ControllerSettings:
        """Return the document's settings. They are incomplete if any problem was noted."""
        self._note_unknown_keys("", document, _TOP_KEYS)
        sign_law, sign_rules, signs = self._devices(document, "sign", SIGN_LAWS, SignRules)
        meter_law, rules_of_meters, meters = self._devices(document, "meter", METER_LAWS, MeterRules)
        return ControllerSettings(
            name=str(document.get("name", "")),
            units=self._choice("units", document.get("units", "metric"), ("metric", "us")) or "",
            stations=self._list(document, "station", StationSettings),
            sign_law=sign_law,
            sign_rules=sign_rules,
            signs=signs,
            meter_law=meter_law,
            meter_rules=rules_of_meters or MeterRules(),
            meters=meters,
        )

    def _devices(
        self, document: dict[str, Any], device: str, laws: dict[str, Any], rules: type
    ) -> tuple[str | None, Any, tuple[Any, ...]]:
        """Return the law, the rules and the list of the signs or of the meters, whichever `device` names."""
        section = f"{device}s"
        if section not in document and device not in document:
            return None, None, ()
        shared = document.get(section, {})
        if not isinstance(shared, dict):
            self.problems[section] = f"must be one table, [{section}]; each {device} has its own [[{device}]]"
            return None, None, ()
        law = self._choice(f"{section}.law", shared.get("law"), laws)
        read_rules = self._table(section, {key: value for key, value in shared.items() if key != "law"}, rules)
        if not document.get(device):
            self.problems[device] = f"is missing; add a [[{device}]] for each {device}, or remove [{section}]"
        return law, read_rules, self._list(document, device, laws[law].Settings) if law else ()

    def _choice(self, key: str, value: Any, choices: Collection[str]) -> str | None:
        try:
            return one_of(value, choices)
        except ValueError as error:
            self.problems[key] = str(error) if value is not None else f"is missing; give one of {', '.join(choices)}"
            return None

    def _list(self, document: dict[str, Any], key: str, kind: type) -> tuple[Any, ...]:
        """Return the tables of a list such as [[meter]]. In an error, each goes by its id or else by its place."""
        tables = document.get(key, [])
        is_list = isinstance(tables, list) and all(isinstance(table, dict) for table in tables)
        if not is_list or len(tables) > _MAX_DEVICES:
            self.problems[key] = f"must be a list of at most {_MAX_DEVICES:,} tables, each under its own [[{key}]]"
            return ()
        labels = (str(table.get("id", f"#{place}"))[:40] for place, table in enumerate(tables, start=1))
        return tuple(self._table(f"{key}.{label}", table, kind) for label, table in zip(labels, tables, strict=True))

    def _table(self, key: str, table: dict[str, Any], kind: type) -> Any:
        """Return the table as an instance of the dataclass `kind`, or None if it has a mistake."""
        settings, known_problems = settings_of(kind), len(self.problems)
        self._note_unknown_keys(f"{key}.", table, [setting.key for setting in settings])
        values = {}
        for name, about, default in settings:
            try:
                if name in table:
                    values[name] = read_value(about, table[name])
                elif default is dataclasses.MISSING:
                    raise ValueError("is missing; add it")
            except ValueError as error:
                self.problems[f"{key}.{name}"] = str(error)
        is_complete = all(name in values or default is not dataclasses.MISSING for name, _, default in settings)
        if len(self.problems) > known_problems or not is_complete:
            return None
        try:
            return kind(**values)
        except InputError as error:
            self.problems |= {f"{key}.{name}": text for name, text in error.problems.items()}
            return None

    def _note_unknown_keys(self, prefix: str, table: dict[str, Any], known: Collection[str]) -> None:
        for key in [key for key in table if key not in known][:_MAX_PROBLEMS_REPORTED]:
            close = difflib.get_close_matches(key[:100], known, n=1)
            hint = f"did you mean {close[0]}?" if close else f"the settings here are {', '.join(known)}"
            self.problems[f"{prefix}{key[:60]}"] = f"is not a setting here; {hint}"
