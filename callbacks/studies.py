"""The jobs that follow a policy's result: its stress runs, and then the recommendation's sensitivities."""

import math
from collections.abc import Mapping
from itertools import pairwise

from callbacks.jobs.tasks import Task, task_for
from callbacks.memo import remembered
from vsl_core import Scenario
from vsl_core.studies.variations import variations

_PIECE_SECONDS, _MOST_PIECES = 1.0, 8


def stress_tasks(scenario: Scenario, policy: str, runs: range) -> Mapping[str, Task]:
    """Costly runs go in pieces, so that several workers share them."""
    whole = task_for(scenario, policy, "stress", (runs.start, runs.stop))
    pieces = min(math.ceil(whole.seconds / _PIECE_SECONDS), _MOST_PIECES, len(runs))
    parts = pairwise(runs.start + k * len(runs) // pieces for k in range(pieces + 1))
    return {f"stress:{policy}:{part[0]}": task_for(scenario, policy, "stress", part) for part in parts}


def sensitivity_tasks(scenario: Scenario, policy: str) -> Mapping[str, Task]:
    count = remembered(scenario, ("variations", policy), lambda: len(variations(scenario, policy)))
    return {f"sensitivity:{k}": task_for(scenario, policy, "sensitivity", (k, k + 1)) for k in range(count)}
