"""Exports as jobs. A worker writes the file into the cache, in packed pieces that the web process passes on."""

import zlib
from collections.abc import Iterable
from functools import cached_property
from itertools import chain
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import BaseModel

from callbacks.jobs.encoding import fields_of
from callbacks.jobs.store import Store
from callbacks.jobs.tasks import SHORT_SECONDS, Lane, key_of, whole_result
from callbacks.memo import as_json
from vsl_core import Scenario
from vsl_core.advising import recommend, resting_on
from vsl_core.findings import Sensitivity, Study
from vsl_core.monitor import Monitor
from vsl_core.reporting.export import EXPORTS, zipped
from vsl_core.reporting.export.handover import Handover
from vsl_core.reporting.export.study_report import study_report
from vsl_core.reporting.export.tables import for_excel, series_pieces
from vsl_core.reporting.summary.expectations import recommended_first
from vsl_core.result import Results, StressResult

STUDY = "study"
"""The name of the study's report among the exports."""
_PIECE_BYTES = 2_000_000
_SECONDS_PER_NUMBER = 3e-7


class Wish(BaseModel):
    """Which export the page asks for, and what it is to be made from."""

    name: str
    """One of `EXPORTS`, or STUDY."""
    sources: dict[str, str] = {}
    """For each policy, where its result lies in the cache."""
    first: str | None = None
    """The policy that the page is showing."""
    stress: dict[str, dict[str, Any]] = {}
    sensitivities: list[Sensitivity] = []
    study: Study | None = None
    lanes: str = ""
    title: str = ""


class Exported(BaseModel):
    pieces: int
    """How many pieces the cache holds. Together they are one gzip stream."""
    is_zip: bool


class ExportTask(BaseModel, frozen=True):
    kind: Literal["export"] = "export"
    scenario: Scenario
    wish: Wish
    policy: ClassVar[str] = "none"

    @cached_property
    def key(self) -> str:
        return key_of(self.wish.model_dump_json() + as_json(self.scenario).decode())

    @property
    def seconds(self) -> float:
        """A rough estimate of how long the export takes, from how many numbers it may hold."""
        return self.scenario.steps * len(self.wish.sources) * (3 + len(self.scenario.stretch)) * _SECONDS_PER_NUMBER

    @property
    def lane(self) -> Lane:
        return "short" if self.seconds < SHORT_SECONDS else "long"

    def decode(self, stored: bytes) -> Exported:
        return Exported(**fields_of(stored))


def piece_key(key: str, number: int) -> str:
    return f"download:{key}:{number}"


def export(task: ExportTask, store: Store, monitor: Monitor) -> Exported:
    """Write the file into the cache, compressed and in pieces, and return how many pieces there are."""
    pieces, is_zip = _pieces(task, store, monitor)
    packer = zlib.compressobj(1, wbits=31)  # The fastest level, in gzip format.
    packed = b""
    count = 0
    for piece in pieces:
        packed += packer.compress(piece)
        if len(packed) > _PIECE_BYTES:
            store.set(piece_key(task.key, count), packed)
            packed = b""
            count += 1
        monitor.stopped()  # Raises if the job was cancelled, since a part of a file is no use.
    store.set(piece_key(task.key, count), packed + packer.flush())
    return Exported(pieces=count + 1, is_zip=is_zip)


def _pieces(task: ExportTask, store: Store, monitor: Monitor) -> tuple[Iterable[bytes], bool]:
    """Return the file's bytes in pieces, and whether it is a zip."""
    if task.wish.study:
        return [study_report(task.scenario, task.wish.study, task.wish.title).encode()], False
    name, handover = task.wish.name, _handover(task, store, monitor)
    if name == "series":
        texts = series_pieces(handover.scenario, handover.results)
        header = for_excel(next(texts))  # The rows hold only numbers.
        return (text.encode() for text in chain([header], texts)), False
    content = EXPORTS[name].write(handover)
    if not isinstance(content, str):
        return [zipped(content)], True
    text = for_excel(content) if EXPORTS[name].suffix.endswith(".csv") else content
    return [text.encode()], False


def _handover(task: ExportTask, store: Store, monitor: Monitor) -> Handover:
    """Return what the export is made from: the whole results and, if the page sent stress tests, the advice."""
    scenario = task.scenario
    wish = task.wish
    advice = None
    results = {name: whole_result(store, source, scenario, name, monitor) for name, source in wish.sources.items()}
    if wish.stress:
        tests = {
            name: StressResult(
                **{key: np.array(value) if isinstance(value, list) else value for key, value in test.items()}
            )
            for name, test in wish.stress.items()
        }
        advice = recommend(scenario, results, tests)
        advice = resting_on(advice, wish.sensitivities) if wish.sensitivities else advice
    ranked = results if advice is None else recommended_first(advice)
    return Handover(scenario, in_order(ranked, results, wish.first), advice, [wish.lanes], wish.title)


def in_order(ranked: Results, results: Results, first: str | None) -> Results:
    """Return `ranked` with the policy `first` moved to the front, from where an export of one plan takes it."""
    return {**({first: results[first]} if first else {}), **ranked}
