"""One piece of background work, and the key under which equal requests meet."""

import contextlib
import hashlib
from functools import cached_property
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

import vsl_core
from callbacks.jobs.encoding import encode, fields_of
from callbacks.jobs.store import Store, StoreError
from callbacks.memo import remembered
from vsl_core.findings import Appraisal, Sensitivity
from vsl_core.models.choice import run_seconds
from vsl_core.monitor import Monitor
from vsl_core.policies import POLICIES
from vsl_core.reporting.thinning import thinned
from vsl_core.result import CorridorResult, Result, StressResult, Tradeoff
from vsl_core.scenario.schema import Scenario
from vsl_core.solving import solve
from vsl_core.studies.appraisal import Case
from vsl_core.studies.sensitivity import QUICK_EFFORT, sensitivity_runs
from vsl_core.studies.variations import Variation, variations

TaskOutcome = Result | StressResult | Tradeoff | Sensitivity | Appraisal
Kind = Literal["solve", "sketch", "stress", "tradeoff", "sensitivity", "appraisal"]
"""A sketch is a result for a slider that is still held: it is lean, and is kept for only a moment. An appraisal is one
case of a study."""
Lane = Literal["instant", "short", "long"]
"""A queue of jobs with workers of its own. A job's lane goes by how long the job is expected to take."""
LANES: tuple[Lane, ...] = ("instant", "short", "long")

_OUTCOME_TYPES: dict[str, type[TaskOutcome]] = {
    "solve": Result,
    "sketch": Result,
    "stress": StressResult,
    "tradeoff": Tradeoff,
    "sensitivity": Sensitivity,
    "appraisal": Appraisal,
}
_INSTANT_SECONDS = 0.02
SHORT_SECONDS = 4
_ROOT = Path(vsl_core.__file__).parents[1]
_SOURCES = sorted(path for part in ("vsl_core", "callbacks/jobs", "layouts") for path in (_ROOT / part).rglob("*.py"))
CODE_VERSION = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()


def key_of(request: str) -> str:
    """Return the cache key of a request. It changes with the code, so that no outcome of an older version is used."""
    return hashlib.sha256(f"{CODE_VERSION} {request}".encode()).hexdigest()


class Task(BaseModel, frozen=True):
    """A request to solve a policy on a scenario, or to run a part of one of its studies."""

    scenario: Scenario
    policy: str
    kind: Kind = "solve"
    part: tuple[int, int] = (0, 0)
    """The first and one past the last of a stress test's runs, or of the policy's variations."""

    @property
    def case(self) -> Case | None:
        """The case of a study that it is to appraise, if that is its kind."""
        return Case(self.scenario, self.policy) if self.kind == "appraisal" else None

    @cached_property
    def key(self) -> str:
        """A hash of the code and of just those settings that the work reads."""
        optional_sections = {"stress", "baseline", *(table for policy in POLICIES.values() for table in policy.uses)}
        read_sections = optional_sections
        if not (self.case or self.kind == "sensitivity"):
            # Every result of a corridor lists its limits by hold.
            read_sections = {*POLICIES[self.policy].uses, *(["signs"] if self.scenario.is_corridor else [])}
        if self.kind == "stress":
            read_sections.add("stress")
        unread = frozenset({"name", "start", "economics", "alternative", *optional_sections} - read_sections)
        settings = remembered(
            self.scenario,
            unread,
            lambda: hashlib.sha256(self.scenario.model_dump_json(exclude=set(unread)).encode()).hexdigest(),
        )
        return key_of(f"{self.kind} {self.part} {self.policy} {settings}")

    @cached_property
    def seconds(self) -> float:
        """A rough estimate of how long the task takes."""
        if self.case:
            return self.case.seconds
        policy, scenario = POLICIES[self.policy], self.scenario
        if self.kind == "stress":
            runs = policy.replay_runs(scenario) * (self.part[1] - self.part[0])
        elif self.kind == "sensitivity":
            replays = (policy.replay_runs(scenario) + 5) * len(sensitivity_runs(scenario, self.policy))
            runs = QUICK_EFFORT * policy.runs(scenario) + replays
        else:
            runs = policy.runs(scenario) * (3 if self.kind == "tradeoff" else 1)
        return runs * run_seconds(self.scenario)

    @cached_property
    def lane(self) -> Lane:
        """The lane that suits the task's size. Each has its own workers, so long work never holds up short."""
        if self.kind in ("solve", "sketch") and self.seconds < _INSTANT_SECONDS:
            return "instant"
        return "short" if self.seconds < SHORT_SECONDS else "long"

    def decode(self, stored: bytes) -> TaskOutcome:
        kind = _OUTCOME_TYPES[self.kind]
        if kind is Result and self.scenario.is_corridor:
            kind = CorridorResult
        return kind.model_validate(fields_of(stored))


def task_for(scenario: Scenario, policy: str, kind: Kind = "solve", part: tuple[int, int] = (0, 0), /) -> Task:
    """Return the task, and the same object on each call with this scenario.

    Each poll asks for the same tasks. This way their keys are worked out once, and the scenario is not validated again.
    """
    return remembered(
        scenario,
        (policy, kind, part),
        lambda: Task.model_construct(scenario=scenario, policy=policy, kind=kind, part=part),
    )


def variations_of(scenario: Scenario, policy: str) -> list[Variation]:
    """Return the changes that the policy's sensitivities try. Listing them builds each one's scenario, so only once."""
    return remembered(scenario, ("variations", policy), lambda: variations(scenario, policy))


def keep(store: Store, source: str, outcome: BaseModel, seconds: float | None = None) -> None:
    """Put an outcome into the cache under the key `source`, for `seconds` or else for the cache's usual time.

    A result is thinned to what a screen can show. The whole of it goes under a second key, for other workers.
    """
    shown = thinned(outcome) if isinstance(outcome, Result) else outcome
    if shown is not outcome:
        with contextlib.suppress(StoreError):  # If it is too large for the cache, it is computed again when needed.
            store.set(f"whole:{source}", encode(outcome), seconds)
    store.set(source, encode(shown), seconds)


def whole_result(store: Store, source: str, scenario: Scenario, policy: str, monitor: Monitor) -> Result:
    """Return the result at `source` with every time step, from the cache or else by solving it again."""
    for key in (f"whole:{source}", source):
        if stored := store.get(key):
            result = Task.model_construct(scenario=scenario, policy=policy).decode(stored)
            if isinstance(result, Result) and result.outflow.size == scenario.steps:
                return result
    return solve(scenario, policy, cancel=monitor.stopped)


class Status(BaseModel):
    """What a worker says of one attempt. It expires unless the worker renews it, and goes when the attempt ends."""

    state: Literal["running", "failed", "on trial", "too large"]
    """A slow job is "on trial" during a short try beside another. If it needs longer, it is "too large", and waits."""
    progress: float = 0.0
    message: str = ""
    is_compiling: bool = False
