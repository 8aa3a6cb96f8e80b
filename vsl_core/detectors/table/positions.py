"""Positions along a road, as they are written."""

import re

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.table.column import Column
from vsl_core.detectors.table.numbers import is_numeric

_UNIT = r"(?:km|k|pk|pr|mp|pm|mm|mi|milepost|mile|m)"
_CHAINAGE = re.compile(rf"(?:{_UNIT}\.?)?(-?)(\d{{1,5}})\+(\d{{1,4}}(?:[.,]\d{{1,6}})?)")
"""10+625 is 10 km and 625 m."""
# A number with an optional unit before or after it, such as km12.5 or 12,5km.
_WITH_UNIT = re.compile(rf"(?:{_UNIT}[._]?)?(-?\d{{1,7}}(?:[.,]\d{{1,6}})?){_UNIT}?")


def holds_positions(column: Column) -> bool:
    readable = sum(read_position(cell, None) is not None for cell in column.sample)
    return is_numeric(column) or readable > 0.6 * len(column.sample)


def position_unit(texts: list[str]) -> str | None:
    """The first unit that any of these names or cells gives: "km", "mi" or "m". It is None if none gives any."""
    for text in texts:
        for unit, vocabulary in words.POSITION_UNITS.items():
            if words.mentions(text, vocabulary):
                return unit
        chainage = _CHAINAGE.fullmatch(_bare(text))
        if chainage and re.match(r"\d{3}", chainage[3]):
            return "km"
    return None


def read_position(cell: str, unit: str | None) -> float | None:
    """The position that a cell gives in `unit`, or None if it gives none. Unlike a flow, it may be negative."""
    text = _bare(cell)
    if chainage := _CHAINAGE.fullmatch(text):
        # In American stationing, 123+45 is in feet. So with no metric unit, it is not read.
        if unit == "mi" or (unit is None and not position_unit([cell]) and not re.match(r"\d{3}", chainage[3])):
            return None
        metres = 1000 * int(chainage[2]) + float(chainage[3].replace(",", "."))
        if chainage[1]:
            metres = -metres
        return metres if unit == "m" else metres / 1000
    if with_unit := _WITH_UNIT.fullmatch(text):
        text = with_unit[1]
    if unit == "m" and not text.startswith("0"):  # Only metres come in thousands, as in 12,500.
        text = re.sub(r"(?<=\d)[.,](?=\d{3}\b)", "", text)
    return float(text.replace(",", ".")) if re.fullmatch(r"[-+]?\d*[.,]?\d{1,20}(e[-+]?\d\d?)?", text) else None


def _bare(cell: str) -> str:
    return re.sub(r"[\s'’]", "", cell.replace("−", "-")).lower()
