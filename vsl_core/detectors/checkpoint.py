"""Where a reading can be ended. Every stage passes a checkpoint for each column, file or record that it takes up."""

from collections.abc import Callable
from contextvars import ContextVar

AT_CHECKPOINT: ContextVar[Callable[[], object]] = ContextVar("at_checkpoint", default=lambda: None)
"""What is called at each checkpoint. To end the reading it must raise, since a part of a reading is of no use."""


def checkpoint() -> None:
    AT_CHECKPOINT.get()()
