"""One request's jobs and what has come of them so far."""

import time
from functools import cached_property, lru_cache

from callbacks.jobs.job import Report
from callbacks.jobs.table import Jobs
from callbacks.jobs.tasks import Task
from callbacks.request import Request
from layouts.compare import BASELINES
from layouts.fields import problem_text
from vsl_core import InputError, Result, Scenario, limits
from vsl_core.plots.timelines import Pinned
from vsl_core.policies import checked_policy
from vsl_core.policies.manual import has_own_plan
from vsl_core.result import StressResult, Tradeoff
from vsl_core.scenario.links import unpack
from vsl_core.summary import best_policy

_PATIENCE_SECONDS = 0.06


class Board:
    """Tasks are named by their policy, or "stress:" and their policy, or "tradeoff", or "pinned"."""

    def __init__(self, request: Request, jobs: Jobs) -> None:
        self.scenario = request.scenario()
        self.view = request.view(self.scenario)
        self.problems: dict[str, str] = {}
        self.reports: dict[str, Report] = {}
        self.tasks = self._wanted(request)

        # A moment's wait lets the quick policies travel with the very first answer.
        deadline, tasks = time.monotonic() + _PATIENCE_SECONDS, list(self.tasks.values())
        while True:
            reports = jobs.watch(request.visitor, request.number, tasks, cancel=request.cancelled)
            quick = (report for task, report in zip(tasks, reports, strict=True) if task.lane == "instant")
            if time.monotonic() > deadline or not any(report.state in ("queued", "running") for report in quick):
                break
            time.sleep(0.003)
        self.reports |= dict(zip(self.tasks, reports, strict=True))

    def _wanted(self, request: Request) -> dict[str, Task]:
        tasks = {}
        for name in (*self.view.policies, *BASELINES):  # Equally quick jobs start in this order.
            if name == "manual" and not has_own_plan(self.scenario):
                self.reports[name] = Report("cancelled", message="Draw or type it below.")
                continue
            try:
                tasks[name] = Task(scenario=self.scenario, policy=checked_policy(self.scenario, name).name)
            except InputError as error:
                self.problems |= error.problems
                self.reports[name] = Report(
                    "cancelled" if error.field == "policy" else "failed", message=problem_text(error)
                )
        if self.view.detail == "stress":
            solved = [name for name in self.policies if name in tasks and name != "fixed_min"]
            tasks |= {f"stress:{name}": Task(scenario=self.scenario, policy=name, kind="stress") for name in solved}
        if self.view.detail == "tradeoff":
            tasks["tradeoff"] = Task(scenario=self.scenario, policy="optimized", kind="tradeoff")
        if request.pin:
            scenario = _pinned_scenario(request.pin.token)
            tasks["pinned"] = Task(scenario=scenario, policy=checked_policy(scenario, request.pin.policy).name)
        return tasks

    @property
    def open(self) -> bool:
        return any(report.open for report in self.reports.values())

    @cached_property
    def policies(self) -> list[str]:
        return [*BASELINES, *self.view.policies]

    @cached_property
    def solving(self) -> bool:
        return any(self.reports[name].open for name in self.policies)

    @cached_property
    def results(self) -> dict[str, Result]:
        return {name: found for name in self.policies if isinstance(found := self.reports[name].outcome, Result)}

    @property
    def stress(self) -> dict[str, StressResult]:
        found = (report.outcome for report in self.reports.values())
        return {test.policy: test for test in found if isinstance(test, StressResult)}

    @property
    def frontier(self) -> Tradeoff | None:
        found = self.reports["tradeoff"].outcome
        return found if isinstance(found, Tradeoff) else None

    @property
    def pinned(self) -> Pinned | None:
        found = self.reports["pinned"].outcome if "pinned" in self.reports else None
        return Pinned(self.tasks["pinned"].scenario, found) if isinstance(found, Result) else None

    @property
    def focus(self) -> str:
        """The choice in the menu of the policy on show."""
        return self.view.shown if self.scenario.is_corridor else self.view.focus

    def chosen(self, choice: str) -> Result | None:
        """The result that a policy menu stands for. The best is not known until all are in."""
        if choice in self.policies:
            return self.results.get(choice)
        return self.results[best_policy(self.results)] if self.results and not self.solving else None

    def stamp(self, *names: str) -> str:
        """Changes whenever the outcome of one of these tasks does."""
        ended = [name for name in names if name in self.reports and self.reports[name].outcome]
        return " ".join([str(self.scenario.start), *(self.tasks[n].key + self.reports[n].state for n in ended)])


@lru_cache(maxsize=64)
def _pinned_scenario(token: str) -> Scenario:
    return unpack(token, limits.SCENARIO_BYTES)[0]
