"""What a table's numbers are, where only the name of its sheet or file, or its title, says so."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.options import Notes
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.numbers import is_numeric, peek_numbers
from vsl_core.detectors.table.table import Table
from vsl_core.detectors.vocabulary import mentions
from vsl_core.errors import InputError

_UNIT = re.compile(r"mph|km/?h|kph|vph|veh/\w+", re.IGNORECASE)
_TIME_WORDS = words.DATE, words.TIME, words.HOUR, words.MINUTE, words.YEAR, words.MONTH, words.DAY
_MAX_SPEED = 250  # In km/h. Larger numbers are no speeds.


def quantity_named(text: str) -> str | None:
    """Which of "flow", "speed" and "occupancy" the text names, or None unless it names just one."""
    text = re.sub(r"(?<![a-z])[vq][ _.]?\d", " ", text, flags=re.IGNORECASE)  # A version, or a quarter of a year.
    is_speed = mentions(text, words.SPEED) and not mentions(text, "limit limits")
    is_occupancy = mentions(text, words.OCCUPANCY, "densit* dichte")
    is_flow = mentions(text, f"{words.AMOUNT} count counts" if is_speed or is_occupancy else words.FLOW)
    named = [
        name for name, is_named in (("flow", is_flow), ("speed", is_speed), ("occupancy", is_occupancy)) if is_named
    ]
    return named[0] if len(named) == 1 else None


def name_for_values(table: Table, names: list[str], flow_name: str, *, trust_title: bool = False) -> str:
    """A name for what these columns hold, with its unit if one is given. `flow_name` is the name for flows.

    A stated role comes first; then the sheet's name, the file's, its folder's and the title. The last two may
    describe a whole survey, so the values must bear them out.
    """
    sheet, file, *doubtful = _captions(table)
    reliable = [*(table.stated[name] for name in names if name in table.stated), sheet, file]
    of_flows = [text for text in doubtful if quantity_named(text) in (None, "flow")]
    if of_flows != doubtful and not (trust_title or _look_like_speeds(table, names)):
        doubtful = of_flows
    caption = next(filter(quantity_named, reliable + doubtful), "")
    quantity = quantity_named(caption) or "flow"
    if quantity == "occupancy":
        raise InputError(f"the numbers are occupancies, going by {caption!r}; flows are needed")
    # An English name with no unit may be mph, so a speed keeps its own language.
    name = next((word for word in words.words(caption) if mentions(word, words.SPEED)), flow_name)
    units = (unit.lower() for text in reliable + doubtful for unit in _UNIT.findall(text))
    unit = next((unit for unit in units if mentions(unit, words.SPEED) == (quantity == "speed")), None)
    return f"{name} ({unit})" if unit else name


def nameless_columns(table: Table) -> list[str]:
    """The columns of numbers named like no time and no measurement; none, if any is named like a flow or speed."""
    if any(mentions(table.meaning(name), words.FLOW, words.SPEED) for name in table.columns):
        return []
    names = [name for name in table.columns if name not in table.stated]
    return [name for name in names if not mentions(name, *_TIME_WORDS, words.NOT_FLOW) and is_numeric(table[name])]


def with_speeds_named(table: Table, notes: Notes) -> Table:
    """The table with a word for speed added to names such as "Value" or "Lane 2", if its caption says speeds.

    Such columns would otherwise be taken for counts.
    """
    if {None, "flow"}.issuperset(map(quantity_named, _captions(table))):
        return table
    names = [name for name in nameless_columns(table) if not (roles.is_station(name) or roles.is_lane(name))]
    names = [name for name in names if not mentions(name, words.LANE_COUNT)]
    are_lanes = all(words.without_lane_number(name) or words.consists_of(name, words.SUM, words.MEAN) for name in names)
    if not names or not (len(names) == 1 or are_lanes):
        return table
    if not (quantity_named(table.sources[0].sheet) or _look_like_speeds(table, names)):
        return table
    quantity = name_for_values(table, names, "flow")
    if not mentions(quantity, words.SPEED):
        return table
    notes.assume(f"Going by the name of the sheet or file, or its title, these are speeds: {', '.join(names)}.")
    columns = {f"{name} {quantity}" if name in names else name: column for name, column in table.columns.items()}
    return replace(table, columns=columns)


def _captions(table: Table) -> list[str]:
    """The names of the sheet, the file and its folder, and the title if there is one."""
    source = table.sources[0]
    path = PurePosixPath(source.name.removesuffix(f"/{source.sheet}"))
    return [source.sheet, path.name.partition(".")[0], path.parent.name, *source.context.splitlines()[:1]]


def _look_like_speeds(table: Table, names: list[str]) -> bool:
    """Whether the values stay in a narrow range. Counts fall almost to nothing at night, and speeds seldom do."""
    sample = table.rows(np.arange(0, table.size, table.size // 500 + 1))
    values = np.concatenate([peek_numbers(sample, name) for name in names[:: len(names) // 24 + 1]])
    if not (values > 0).any():
        return False
    low, high = np.percentile(values[values > 0], [15, 90])
    return bool(0.25 * high < low and high < _MAX_SPEED)
