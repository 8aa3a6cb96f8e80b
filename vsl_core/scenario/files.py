"""Scenario files and presets."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from vsl_core import limits
from vsl_core.errors import InputError
from vsl_core.scenario.documents import Document, from_document, to_document, with_settings
from vsl_core.scenario.schema import Scenario
from vsl_core.text import count_values, marked_encoding

_PRESET_FOLDER = Path(__file__).parent / "presets"
_NUMBER_LINES = re.compile(r"(?:^ +[\d.e+-]+,\n){2,}+", re.MULTILINE)
_NUMBERS_PER_ROW = 12
PRESETS = ("test1", "test2", "metric", "us", "bottleneck", "merge", "hegyi", "roadworks")


def preset(name: str, settings: Mapping[str, Any] | None = None) -> Scenario:
    return from_document(with_settings(stored_document(name), settings or {}))


def opening_scenario() -> Scenario:
    """Return the paper's first test, solved exactly wherever that can be done, since a grid flatters its plans."""
    return preset("test1", {"numerics.solver": "auto"})


def stored_document(source: str | Path) -> Document:
    """Return the document of a preset, given its name, or of a TOML file, given its path."""
    path = _PRESET_FOLDER / f"{source}.toml" if source in PRESETS else Path(source)
    try:
        with path.open("rb") as file:
            content = file.read(limits.SCENARIO_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"cannot open {source}: {error.strerror}; give a TOML file or a preset ({', '.join(PRESETS)})"
        ) from None
    return read_document(content)


def save_scenario(scenario: Scenario, path: str | Path) -> None:
    Path(path).write_text(to_toml(scenario), encoding="utf-8")


def to_toml(scenario: Scenario) -> str:
    return _NUMBER_LINES.sub(_in_rows, tomli_w.dumps(to_document(scenario)))


def _in_rows(lines: re.Match[str]) -> str:
    """Return lines of one number each joined into rows, since a day's flows would otherwise be pages long."""
    numbers = lines[0].split()
    return "".join(
        f"    {' '.join(numbers[k : k + _NUMBERS_PER_ROW])}\n" for k in range(0, len(numbers), _NUMBERS_PER_ROW)
    )


def read_document(content: bytes) -> Document:
    """Return the document in the bytes of a TOML file, without validating it as a scenario."""
    if len(content) > limits.SCENARIO_BYTES or count_values(content) > 2 * limits.SCENARIO_NUMBERS:
        limit = f"{limits.SCENARIO_BYTES // 10**6} MB and {limits.SCENARIO_NUMBERS:,} values"
        raise InputError(f"a scenario file may have at most {limit}")
    encoding = marked_encoding(content) or "utf-8-sig"
    try:
        document = tomllib.loads(re.sub(r"\r+\n?", "\n", content.decode(encoding)))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} of the scenario is not UTF-8 text; save the file as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"the scenario is not valid TOML: {error}") from None
    if not document:
        raise InputError("the scenario file is empty; save one from the page to see its layout")
    return document


def setting_value(text: str) -> Any:
    """Return the text read as a TOML value, or None if it is empty.

    A text that is not TOML is returned as it is, so that formulas and names need no inner quotes.
    """
    try:
        return tomllib.loads(f"value = {text}")["value"] if text else None
    except (ValueError, RecursionError):
        return text
