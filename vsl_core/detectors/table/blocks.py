"""Blocks of the same columns side by side, one for each station or lane, turned into a single block."""

import re
from collections import defaultdict

import numpy as np

from vsl_core.detectors import vocabulary as words
from vsl_core.detectors.opening.budget import check_size
from vsl_core.detectors.options import Notes
from vsl_core.detectors.table import roles
from vsl_core.detectors.table.column import Column
from vsl_core.detectors.table.numbers import is_numeric
from vsl_core.detectors.table.table import Table

_REPEAT_MARK = re.compile(r" \(column \d+\)$|[ ._]?\d{1,3}$")
"""What tells a repeated name from the first: ours, or the number that a data frame or a person adds."""


def stack_blocks(table: Table, notes: Notes) -> Table:
    """The table with its blocks of repeated columns turned into rows, if each block has a column that names its place.

    Any other table comes back as it is.
    """
    by_name = defaultdict(list)
    for name, column in table.columns.items():
        if not name.startswith("column ") or column.sample:  # Blank columns may part the blocks.
            by_name[_REPEAT_MARK.sub("", name)].append(name)
    repeated = {stem: names for stem, names in by_name.items() if len(names) > 1 and stem not in ("", "column")}
    labels = [stem for stem, names in repeated.items() if _labels_its_block(table, stem, names)]
    if not labels:
        return table
    blocks = len(repeated[labels[0]])
    repeated = {stem: names for stem, names in repeated.items() if len(names) == blocks}
    if len(repeated) < 2:
        return table
    shared = table.with_columns({}, [name for names in repeated.values() for name in names])
    width = len(shared.columns) + len(repeated)
    check_size(table.size * blocks * width, width)
    rows, block = np.divmod(np.arange(table.size * blocks), blocks)
    stacked = {
        stem: Column.stacked([table[name] for name in names]).rows(block * table.size + rows)
        for stem, names in repeated.items()
    }
    stated = {stem: table.stated[name] for stem, names in repeated.items() for name in names if name in table.stated}
    notes.assume(f"The columns {', '.join(repeated)} come {blocks} times, and each block is read as rows of its own.")
    # One block may end before the others.
    is_filled = np.any([column.filled for column in stacked.values()], axis=0)
    return shared.rows(rows).with_columns(stacked).with_roles(stated).rows(is_filled)


def _labels_its_block(table: Table, stem: str, names: list[str]) -> bool:
    """Whether these columns name places. Columns "Lane 1" and "Lane 2" that hold counts do not."""
    meaning = next((table.stated[name] for name in names if name in table.stated), stem)
    values = [set(table[name].sample) for name in names]
    is_named_place = roles.is_station(meaning) or roles.is_lane(meaning) or roles.has_role(meaning, words.DIRECTION)
    are_apart = all(values) and len(set().union(*values)) == sum(map(len, values))
    if are_apart and all(len(cells) == 1 for cells in values):
        return is_named_place or not any(
            is_numeric(table[name]) or words.mentions(meaning, words.FLAG) for name in names
        )
    is_plain_repeat = names[0] == stem and names[1].startswith(f"{stem} (column")
    return is_named_place and (is_plain_repeat or not is_numeric(table[names[0]]))
