"""Scenarios from presets and files, with the detector files that they name."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vsl_core.scenario.documents import from_document, with_settings
from vsl_core.scenario.files import PRESETS, stored_document
from vsl_core.scenario.schema import Scenario


def load_scenario(source: str | Path, settings: Mapping[str, Any] | None = None) -> Scenario:
    """A preset by name or a TOML file, with `settings` (dotted keys, None to remove one) laid over it."""
    document = with_settings(stored_document(source), settings or {})
    if any(isinstance(signal := document.get(name), dict) and "file" in signal for name in ("inflow", "target")):
        from vsl_core.fitting.named_files import with_files_read  # Polars takes a while to load.

        document = with_files_read(document, Path() if source in PRESETS else Path(source).parent)
    return from_document(document)
