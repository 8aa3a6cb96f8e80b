"""What the commands share: tables, progress, and reading KEY=VALUE."""

import json
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import numpy as np
import rich.box
import rich.table
from rich.cells import cell_len
from rich.console import Console
from rich.progress import Progress, ProgressColumn, Task

from vsl_core.compiling.compile_clock import busy_seconds
from vsl_core.errors import InputError
from vsl_core.monitor import CancelHook, ProgressHook
from vsl_core.policies import POLICIES
from vsl_core.reporting.export import Content, zipped
from vsl_core.result import Result
from vsl_core.scenario.schema import Scenario
from vsl_core.solving import solve
from vsl_core.text import TextTable, harmless


def say(*lines: str, file: TextIO | None = None) -> None:
    """Print each text as one line. Names come from users' files, and must not add lines or steer the terminal."""
    for line in lines:
        print(harmless(line), file=file)


def print_table(table: TextTable) -> None:
    drawn = rich.table.Table(box=rich.box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for index, name in enumerate(table.header):
        width = max(cell_len(harmless(text)) for text in (*name.split(), *(row[index] for row in table.rows)))
        drawn.add_column(harmless(name), justify="right" if index else "left", width=width)
    for row in table.rows:
        drawn.add_row(*map(harmless, row))
    # Wide enough never to cut a number short.
    Console(markup=False, emoji=False, highlight=False, width=400).print(drawn)


def solve_all(scenario: Scenario, names: Iterable[str]) -> dict[str, Result]:
    """Solve each named policy, with a progress bar. Ctrl-C ends the searches with their best plans; a second quits."""
    results = {}
    with _progress_bars() as bars, _interruption() as interrupted:
        for name in names:
            progress = _add_bar(bars, POLICIES[name].label)
            results[name] = solve(scenario, name, progress=progress, cancel=interrupted.is_set)
    return results


@contextmanager
def watched(label: str) -> Iterator[tuple[ProgressHook, CancelHook]]:
    """Show a progress bar, and yield the hooks by which the work reports its progress and learns of Ctrl-C."""
    with _progress_bars() as bars, _interruption() as interrupted:
        yield _add_bar(bars, label), interrupted.is_set


class _Compiling(ProgressColumn):
    def render(self, task: Task) -> str:
        is_compiling = not task.finished and busy_seconds() > 1
        return "compiling kernels, once" if is_compiling else ""


def _progress_bars() -> Progress:
    console = Console(stderr=True)
    return Progress(
        *Progress.get_default_columns(), _Compiling(), console=console, transient=True, disable=not console.is_terminal
    )


def _add_bar(bars: Progress, label: str) -> ProgressHook:
    """Add a bar with this label, and return the hook that sets its share done."""
    bar = bars.add_task(label, total=1)
    return lambda done: bars.update(bar, completed=done)


def pairs(items: Iterable[str], option: str) -> dict[str, str]:
    """Return the values of NAME=VALUE items by their names. `option` is the flag that an error names."""
    values = {}
    for item in items:
        key, equals, value = item.partition("=")
        if not (key.strip() and equals):
            raise InputError(f"write it as NAME=VALUE, not {item!r}", option)
        values[key.strip()] = value.strip()
    return values


def print_json(document: dict[str, Any]) -> None:
    """Print a document that may hold NumPy arrays. NaN in an array becomes null, since JSON has no NaN."""
    print(json.dumps(document, default=lambda array: np.ma.masked_invalid(array).tolist()))


def write_file(path: str, content: Content) -> None:
    """Write a text to `path`. Several texts go into a folder there, or into an archive if the path ends in .zip."""
    try:
        if isinstance(content, str):
            Path(path).write_text(content, encoding="utf-8", newline="")
        elif path.lower().endswith(".zip"):
            Path(path).write_bytes(zipped(content))
        else:
            Path(path).mkdir(exist_ok=True)
            for name, text in content.items():
                write_file(str(Path(path, name)), text)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def _interruption() -> Iterator[threading.Event]:
    """Yield an event that the first Ctrl-C sets. A second one interrupts as usual."""
    interrupted = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupted
        return

    def first_interrupt(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, previous)

    previous = signal.signal(signal.SIGINT, first_interrupt)
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, previous)
