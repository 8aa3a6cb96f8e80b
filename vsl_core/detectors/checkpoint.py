"""Where a reading can be ended. Every stage passes a checkpoint for each column, file or record that it takes up."""

from collections.abc import Callable
from contextvars import ContextVar

AT_CHECKPOINT: ContextVar[Callable[[], object]] = ContextVar("at_checkpoint", default=lambda: None)
"""A part of a reading is no use, so this ends it by raising."""


def checkpoint() -> None:
    AT_CHECKPOINT.get()()
