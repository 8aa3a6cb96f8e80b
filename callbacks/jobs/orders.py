"""How a task gets to a worker. The queue holds only a run's name; the rest lies in the cache, which can drop it."""

import hashlib
import json

from cachetools import LRUCache

from callbacks.jobs.data_tasks import DataTask, Reading
from callbacks.jobs.exports import Exported, ExportTask, Wish
from callbacks.jobs.lessons import LessonTask, LessonView
from callbacks.jobs.store import Store
from callbacks.jobs.tasks import Outcome, Task
from callbacks.memo import MEMORY_BYTES, as_json, remembered, weight
from vsl_core import Scenario
from vsl_core.scenario.documents import from_document

AnyTask = Task | DataTask | ExportTask | LessonTask
AnyOutcome = Outcome | Reading | Exported | LessonView

KEEP_SECONDS = 600
_scenarios: LRUCache[str, Scenario] = LRUCache(MEMORY_BYTES, lambda scenario: weight(len(as_json(scenario))))


def scenario_key(task: AnyTask) -> str | None:
    """All tasks of one scenario share its entry."""
    if not isinstance(task, Task | ExportTask):
        return None
    return remembered(task.scenario, "key", lambda: f"scenario:{hashlib.sha256(as_json(task.scenario)).hexdigest()}")


def leave_task(store: Store, run: str, task: AnyTask) -> None:
    key = scenario_key(task)
    if key and isinstance(task, Task | ExportTask) and not store.has(key):
        store.set(key, as_json(task.scenario), KEEP_SECONDS)
    store.set(
        f"task:{run}", json.dumps([key, task.model_dump(mode="json", exclude={"scenario"})]).encode(), KEEP_SECONDS
    )


def fetch_task(store: Store, run: str) -> AnyTask | None:
    """None if a part is gone. The job table then sends it again."""
    if (stored := store.get(f"task:{run}")) is None:
        return None
    key, fields = json.loads(stored)
    if key is None:
        return LessonTask(**fields) if fields["kind"] == "lesson" else DataTask(**fields)
    if (scenario := _scenarios.get(key)) is None:
        if (text := store.get(key)) is None:
            store.delete(key)  # It may be there, but damaged.
            return None
        scenario = _scenarios[key] = from_document(json.loads(text))
    if fields["kind"] == "export":
        return ExportTask.model_construct(scenario=scenario, wish=Wish(**fields["wish"]))
    return Task.model_construct(**fields | {"scenario": scenario, "part": tuple(fields["part"])})


def claim_task(store: Store, run: str) -> bool:
    """Whether this worker is the one to do a run. Another may have it from the queue or the guest list too."""
    return store.take(f"task:{run}")
