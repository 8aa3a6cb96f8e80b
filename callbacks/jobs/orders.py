"""How a task gets to a worker. The queue holds only an attempt's name; the cache has the rest, and can drop it."""

import hashlib
import json

from cachetools import LRUCache

from callbacks.jobs.data_tasks import DataTask, Reading
from callbacks.jobs.exports import Exported, ExportTask, Wish
from callbacks.jobs.lessons import LessonTask, LessonView
from callbacks.jobs.store import Store
from callbacks.jobs.tasks import Task, TaskOutcome
from callbacks.memo import MEMORY_BYTES, as_json, remembered, weight
from vsl_core import Scenario
from vsl_core.scenario.documents import from_document

AnyTask = Task | DataTask | ExportTask | LessonTask
AnyOutcome = TaskOutcome | Reading | Exported | LessonView

KEEP_SECONDS = 600
_scenarios: LRUCache[str, Scenario] = LRUCache(MEMORY_BYTES, lambda scenario: weight(len(as_json(scenario))))


def scenario_key(task: AnyTask) -> str | None:
    """Return the cache key of the task's scenario, which all its tasks share, or None for a task without one."""
    if not isinstance(task, Task | ExportTask):
        return None
    return remembered(task.scenario, "key", lambda: f"scenario:{hashlib.sha256(as_json(task.scenario)).hexdigest()}")


def leave_task(store: Store, attempt: str, task: AnyTask) -> None:
    """Put the task into the cache under the attempt's name, and its scenario too unless that is there already."""
    key = scenario_key(task)
    if key and isinstance(task, Task | ExportTask) and not store.has(key):
        store.set(key, as_json(task.scenario), KEEP_SECONDS)
    store.set(
        f"task:{attempt}", json.dumps([key, task.model_dump(mode="json", exclude={"scenario"})]).encode(), KEEP_SECONDS
    )


def fetch_task(store: Store, attempt: str) -> AnyTask | None:
    """Return the task that was left for an attempt, or None if a part is gone; the job table then sends it again."""
    stored = store.get(f"task:{attempt}")
    if stored is None:
        return None
    key, fields = json.loads(stored)
    if key is None:
        return LessonTask(**fields) if fields["kind"] == "lesson" else DataTask(**fields)
    scenario = _scenarios.get(key)
    if scenario is None:
        text = store.get(key)
        if text is None:
            store.delete(key)  # It may be there, but damaged.
            return None
        scenario = _scenarios[key] = from_document(json.loads(text))
    if fields["kind"] == "export":
        return ExportTask.model_construct(scenario=scenario, wish=Wish(**fields["wish"]))
    return Task.model_construct(**fields | {"scenario": scenario, "part": tuple(fields["part"])})


def claim_task(store: Store, attempt: str) -> bool:
    """Whether this worker is the one to do an attempt. Another may have it from the queue or the guest list too."""
    return store.take(f"task:{attempt}")
