"""Gathering the records of JSON or XML into a table, a batch at a time, since Python's objects are large."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import polars as pl

from vsl_core.detectors.opening.budget import MARKUP_WEIGHT, Claim, Size, check_size
from vsl_core.detectors.opening.sheets import LONG_TEXT, LONGEST_CELL, Kind, Sheet
from vsl_core.errors import InputError

DEEPEST = 50
"""The most levels to which JSON or XML may be nested."""
_BATCH_FIELDS = 300_000

Record = dict[str, Any]


def commonest(kind: Kind, records: Iterable[tuple[object, Record]], claim: Claim, refusal: str) -> Sheet:
    """Return the records of the commonest kind as rows. Each record comes with a key that tells its kind."""
    groups: dict[object, _Group] = defaultdict(_Group)
    fields = waiting = 0

    def store_batch() -> None:
        check_size(0, len(groups))
        for group in groups.values():
            group.store()
        text = sum(group.long_text for group in groups.values())
        claim.need(Size(max((group.rows for group in groups.values()), default=0), MARKUP_WEIGHT * fields, text))

    for key, record in records:
        if record:
            groups[key].waiting.append(record)
        fields += len(record) + 1
        waiting += len(record) + 1
        if waiting > _BATCH_FIELDS:
            store_batch()
            waiting = 0
    store_batch()
    if not groups:
        raise InputError(refusal)
    chosen = max(groups.values(), key=lambda group: (group.rows, group.first_width))
    return Sheet.of("", kind, pl.concat(chosen.frames, how="diagonal"))


class _Group:
    """The records of one kind."""

    def __init__(self) -> None:
        self.waiting: list[Record] = []
        self.frames: list[pl.DataFrame] = []
        self.names: dict[str, None] = {}
        self.rows = self.first_width = self.long_text = 0

    def store(self) -> None:
        """Turn the waiting records into columns of text."""
        if not self.waiting:
            return
        records, self.waiting = self.waiting, []
        names = dict.fromkeys(name for record in records for name in record)
        self.names |= names
        self.rows += len(records)
        self.first_width = self.first_width or len(records[0])
        # Every row gets a cell for every name, also where its record has no such field.
        check_size(self.rows * len(self.names) * MARKUP_WEIGHT, len(self.names))
        frame = pl.DataFrame([pl.Series(name, [_written(record.get(name)) for record in records]) for name in names])
        lengths = pl.all().str.len_bytes()
        self.long_text += sum(frame.select(lengths.filter(lengths > LONG_TEXT).sum()).row(0))
        self.frames.append(frame)


def _written(value: Any) -> str:
    text = "" if value is None else str(value)
    # Three decimals might be taken for thousands.
    return f"{text}0" if isinstance(value, float) and text[-4:-3] == "." else text[:LONGEST_CELL]
