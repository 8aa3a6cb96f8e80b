"""Scenarios from presets and files, with the detector files that they name."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vsl_core.scenario.documents import from_document, with_settings
from vsl_core.scenario.files import PRESETS, stored_document
from vsl_core.scenario.schema import Scenario


def load_scenario(source: str | Path, settings: Mapping[str, Any] | None = None) -> Scenario:
    """Return a preset by its name, or the scenario in a TOML file.

    `settings` overrides its values by dotted key, such as "road.lanes". A value of None removes that key.
    """
    document = with_settings(stored_document(source), settings or {})
    signals = (document.get("inflow"), document.get("target"))
    if any(isinstance(signal, dict) and "file" in signal for signal in signals):
        from vsl_core.fitting.named_files import with_files_read  # Polars takes a while to load.

        document = with_files_read(document, Path() if source in PRESETS else Path(source).parent)
    return from_document(document)
