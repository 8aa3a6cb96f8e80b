"""Share links: a scenario and what the page shows of it, packed into text that is safe in a URL."""

import base64
import json
import zlib
from typing import Any

from vsl_core import limits
from vsl_core.errors import InputError
from vsl_core.scenario.documents import from_document, to_document
from vsl_core.scenario.schema import Scenario
from vsl_core.text import count_values

_VERSION = "v1."
_SLOW_TO_PACK = 500_000
"""From this many characters on, the fastest level of compression is used."""


def pack(scenario: Scenario, view: dict[str, Any]) -> str:
    text = json.dumps({"scenario": to_document(scenario), "view": view}, separators=(",", ":"))
    compressed = zlib.compress(text.encode(), 6 if len(text) < _SLOW_TO_PACK else 1)
    return _VERSION + base64.urlsafe_b64encode(compressed).decode().rstrip("=")


def unpack(token: str, longest: int = limits.LINK_CHARACTERS) -> tuple[Scenario, dict[str, Any]]:
    """Return the scenario and the view that `pack` put into a token of at most `longest` characters."""
    if len(token) > longest:
        raise InputError(f"a share link may have at most {longest:,} characters; ask for the scenario file instead")
    if not token.startswith(_VERSION):
        raise InputError("this is not a share link, or it comes from a newer version of VSL Lab")
    try:
        inflater = zlib.decompressobj()
        text = inflater.decompress(base64.urlsafe_b64decode(token[len(_VERSION) :] + "=="), limits.SCENARIO_BYTES)
        content = json.loads(text) if inflater.eof and count_values(text) < 2 * limits.SCENARIO_NUMBERS else None
    except (ValueError, zlib.error, RecursionError):
        content = None
    if not (isinstance(content, dict) and isinstance(content.get("view"), dict)):
        raise InputError("the share link is cut short or damaged; copy the whole link again")
    return from_document(content.get("scenario")), content["view"]
