"""The jobs beyond a policy's result: its stress runs, the recommendation's sensitivities, and a study's cases."""

import math
from collections.abc import Mapping
from itertools import pairwise

from callbacks.jobs.tasks import Task, task_for, variations_of
from callbacks.memo import remembered
from vsl_core import Scenario
from vsl_core.studies.appraisal import cases_of

_PIECE_SECONDS = 1.0
_MAX_PIECES = 8


def stress_tasks(scenario: Scenario, policy: str, runs: range) -> Mapping[str, Task]:
    """Returns the tasks for these stress runs, each named "stress:<policy>:<its first run>".

    Costly runs are split into pieces, so that several workers share them.
    """
    whole = task_for(scenario, policy, "stress", (runs.start, runs.stop))
    pieces = min(math.ceil(whole.seconds / _PIECE_SECONDS), _MAX_PIECES, len(runs))
    parts = pairwise(runs.start + k * len(runs) // pieces for k in range(pieces + 1))
    return {f"stress:{policy}:{part[0]}": task_for(scenario, policy, "stress", part) for part in parts}


def sensitivity_tasks(scenario: Scenario, policy: str) -> Mapping[str, Task]:
    """Returns a task for each variation of the scenario, named "sensitivity:<its number>"."""
    count = len(variations_of(scenario, policy))
    return {f"sensitivity:{k}": task_for(scenario, policy, "sensitivity", (k, k + 1)) for k in range(count)}


def study_tasks(scenario: Scenario) -> Mapping[str, Task]:
    """Returns a task for each case of the scenario's study, named "study:<its number>"; or raises InputError."""
    cases = remembered(scenario, "cases", lambda: cases_of(scenario))
    return {f"study:{k}": task_for(case.road, case.policy, "appraisal") for k, case in enumerate(cases)}
