"""What has been worked out from a scenario, kept for as long as there is room, since each poll asks for it again."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar

from cachetools import LRUCache

from vsl_core import Scenario

Value = TypeVar("Value")

MEMORY_BYTES = 64_000_000
_BYTES_PER_CHARACTER = 5
_OVERHEAD_BYTES = 100_000


class _Memo(NamedTuple):
    scenario: Scenario
    """Held, so that its id is not used again."""
    text: bytes
    known: dict[Hashable, Any]


def weight(characters: int) -> int:
    """About how much memory JSON of this length takes once it is parsed."""
    return min(_OVERHEAD_BYTES + _BYTES_PER_CHARACTER * characters, MEMORY_BYTES)


_memos: LRUCache[int, _Memo] = LRUCache(MEMORY_BYTES, lambda memo: weight(len(memo.text)))
_guard = threading.Lock()


def _memo(scenario: Scenario) -> _Memo:
    with _guard:
        memo = _memos.get(id(scenario))
    if memo is None:
        memo = _Memo(scenario, scenario.model_dump_json().encode(), {})
        with _guard:
            _memos[id(scenario)] = memo
    return memo


def as_json(scenario: Scenario) -> bytes:
    return _memo(scenario).text


def remembered(scenario: Scenario, name: Hashable, work: Callable[[], Value]) -> Value:
    """Returns what `work` gives, which is computed once for this scenario object and this name."""
    known = _memo(scenario).known
    if name not in known:
        known[name] = work()
    return known[name]
