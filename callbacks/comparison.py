"""One request's jobs and what has come of them so far."""

import hashlib
import threading
import time
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import takewhile

from cachetools import LRUCache, cached

from callbacks.jobs.job import Report
from callbacks.jobs.table import Jobs
from callbacks.jobs.tasks import Task, task_for
from callbacks.memo import MEMORY_BYTES, Value, as_json, remembered, weight
from callbacks.request import Request
from callbacks.studies import sensitivity_tasks, stress_tasks, study_tasks
from layouts.compare import BASELINES
from layouts.problems import problem_text
from layouts.road_parts import parts_for
from vsl_core import InputError, Result, Scenario, limits
from vsl_core.advising import recommend, resting_on
from vsl_core.findings import Advice, Appraisal, Sensitivity, Study
from vsl_core.models.sign_rules import can_be_shown
from vsl_core.policies import checked_baseline, checked_policy
from vsl_core.policies.manual import has_own_plan
from vsl_core.reporting.plots.timelines import Pinned
from vsl_core.reporting.summary.ranking import best_policy
from vsl_core.result import BASELINE, StressResult, Tradeoff
from vsl_core.scenario.links import unpack
from vsl_core.studies.recommendation import choose, more_runs
from vsl_core.studies.stress import joined, judged_runs, shortened
from vsl_core.studying import concluded

_PATIENCE_SECONDS = 0.06
"""How long an answer is held back for the quick policies."""
_BUSY_BACKLOG = 12
"""With this many jobs in the backlog, an answer is not held back."""
_DRAG_PATIENCE_SECONDS = 0.2
_WHILE_DRAGGED = ("fixed_max", "instantaneous", "manual")
"""The policies that follow a slider's thumb. The others search, or are tuned, and start on its release."""


class Comparison:
    """The jobs of one request. Creating it starts those that are missing and reads how each one stands.

    `tasks` and `reports` are keyed by a policy's name, "tradeoff", "pinned", or a name from `callbacks.studies`.
    """

    def __init__(self, request: Request, jobs: Jobs) -> None:
        self.scenario, self.is_dragged = request.scenario(), request.is_dragged
        self.view = request.view(self.scenario)
        self.problems: dict[str, str] = {}
        self.reports: dict[str, Report] = {}
        self.study_problem = ""
        self.tasks = self._first_tasks(request)
        self.advice: Advice | None = None
        """It is None until the stress runs are in, and always on a road without real units."""

        # `jobs.watch` drops any job that it is not given, so the studies under way must be listed before it is called.
        self._add_studies(jobs.peek)
        self._watch(request, jobs)
        watched = len(self.tasks)
        # The reports that have just come may let the next stage of the studies start.
        self._add_studies(lambda task: None)
        if len(self.tasks) > watched:
            self._watch(request, jobs)
            self._add_studies(lambda task: None)

    def _first_tasks(self, request: Request) -> dict[str, Task]:
        """Returns the tasks that wait for no other result. A policy that cannot run gets a report that says why."""
        tasks = {}
        for name in dict.fromkeys((*self.view.policies, *self.policies)):  # Equally quick jobs start in this order.
            if name == "manual" and not has_own_plan(self.scenario):
                self.reports[name] = Report("cancelled", message="Draw or type it below.")
                continue
            try:
                policy = checked_policy(self.scenario, name).name
                if self.is_dragged and name not in _WHILE_DRAGGED:
                    self.reports[name] = Report("queued", message="Starts when you let go.")
                else:
                    tasks[name] = task_for(self.scenario, policy, "sketch" if self.is_dragged else "solve")
            except InputError as error:
                self.problems |= error.problems
                self.reports[name] = Report(
                    "cancelled" if error.field == "policy" else "failed", message=problem_text(error)
                )
        if self.view.detail == "tradeoff" and not self.is_dragged:
            tasks["tradeoff"] = task_for(self.scenario, "optimized", "tradeoff")
        if self.view.study and self.scenario.stretch and not self.is_dragged:
            try:
                tasks |= study_tasks(self.scenario)
            except InputError as error:
                self.study_problem = problem_text(error)
        if request.pin:
            scenario = _pinned_scenario(request.pin.token)
            tasks["pinned"] = task_for(scenario, checked_policy(scenario, request.pin.policy).name)
        return tasks

    def _watch(self, request: Request, jobs: Jobs) -> None:
        """Asks for all the tasks and stores their reports.

        It waits a moment, so that the quick policies can be sent with the very first answer.
        """
        patience = _PATIENCE_SECONDS if jobs.backlog < _BUSY_BACKLOG else 0.0
        if self.is_dragged:
            patience = _DRAG_PATIENCE_SECONDS
        deadline = time.monotonic() + patience
        tasks = list(self.tasks.values())
        while True:
            reports = jobs.watch(request.visitor, request.number, tasks, cancel=request.cancelled)
            quick = (report for task, report in zip(tasks, reports, strict=True) if task.lane == "instant")
            if time.monotonic() > deadline or not any(report.state in ("queued", "running") for report in quick):
                break
            time.sleep(0.003)
        self.reports |= dict(zip(self.tasks, reports, strict=True))

    def _add_studies(self, peek: Callable[[Task], Report | None]) -> None:
        """Adds the tasks of each stage whose previous stage has ended, and sets `advice` once it is known.

        The stages are the policies, their stress runs, any further runs that the recommendation needs, and its
        sensitivities. `peek` returns the report of a task that has none here yet, or None to count it as queued.
        """
        scenario = self.scenario
        self.advice = None

        def add_stage(tasks: Mapping[str, Task]) -> bool:
            """Adds the tasks, and returns whether all of them have ended."""
            self.tasks |= tasks
            self.reports |= {
                name: peek(task) or Report("queued") for name, task in tasks.items() if name not in self.reports
            }
            return all(self.reports[name].state in ("done", "failed") for name in tasks)

        if self.is_dragged or not (scenario.unit.real or self.view.detail == "stress"):
            return
        ended = [add_stage({name: self.tasks[name] for name in self.policies if name in self.tasks})]
        for name in self.policies:
            if self.reports[name].state == "done" and (scenario.unit.real or name != "fixed_min"):
                ended.append(add_stage(stress_tasks(scenario, name, judged_runs(scenario, name))))
        if not (scenario.unit.real and all(ended) and {BASELINE, scenario.baseline} <= self.stress.keys()):
            return

        first_runs = {name: shortened(test, len(judged_runs(scenario, name))) for name, test in self.stress.items()}
        further = self._once(
            "more runs", lambda: more_runs(scenario, choose(scenario, self.results, first_runs), first_runs)
        )
        ended = [add_stage(stress_tasks(scenario, name, runs)) for name, runs in further.items()]
        if not all(ended):
            return
        advice = self.advice = self._recommended(self.stress if further else first_runs)

        contender = advice.recommendation.contender
        if not contender:
            return
        tasks = sensitivity_tasks(scenario, contender)
        if add_stage(tasks):
            outcomes = [self.reports[name].outcome for name in tasks]
            sensitivities = [outcome for outcome in outcomes if isinstance(outcome, Sensitivity)]
            if len(sensitivities) == len(tasks):
                self.advice = resting_on(advice, sensitivities)

    def _once(self, name: str, work: Callable[[], Value]) -> Value:
        """Returns what `work` makes of the results and their stress runs. Polls that find no news do not repeat it."""
        return remembered(self.scenario, (name, self.stamp(*self.policies, *self.named("stress:"))), work)

    def _recommended(self, tests: dict[str, StressResult]) -> Advice:
        """Returns the advice on these tests. Its results and tests are too large to be remembered with the rest."""
        lean = self._once(
            "advice",
            lambda: recommend(self.scenario, self.results, tests).model_copy(update={"results": {}, "stress": {}}),
        )
        return lean.model_copy(update={"results": self.results, "stress": tests})

    def named(self, prefix: str) -> list[str]:
        """Returns the names of the tasks that start with this prefix."""
        return [name for name in self.tasks if name.startswith(prefix)]

    @property
    def open(self) -> bool:
        """Whether any task, of a policy or of a study, has yet to end."""
        return any(self.reports[name].open for name in self.tasks)

    @cached_property
    def policies(self) -> list[str]:
        return list(dict.fromkeys([*BASELINES, checked_baseline(self.scenario), *self.view.policies]))

    @property
    def solving(self) -> bool:
        """Whether any policy's result is still to come."""
        return bool(self.awaited)

    @property
    def results(self) -> dict[str, Result]:
        outcomes = {name: self.reports[name].outcome for name in self.policies}
        return {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, Result)}

    @property
    def stress(self) -> dict[str, StressResult]:
        """The stress test of each policy whose first runs are in.

        The runs come in pieces, which are joined in order up to the first piece that is not done.
        """
        tests = {}
        for policy in self.policies:
            reports = (self.reports[name] for name in self.named(f"stress:{policy}:"))
            done = takewhile(lambda report: report.state == "done", reports)
            pieces = [report.outcome for report in done if isinstance(report.outcome, StressResult)]
            if sum(piece.costs.size for piece in pieces) >= len(judged_runs(self.scenario, policy)):
                tests[policy] = joined(pieces)
        return tests

    @property
    def study(self) -> Study | None:
        """The study, if it is on show and all its cases are done."""
        reports = [self.reports[name] for name in self.named("study:")]
        appraisals = [each.outcome for each in reports if each.state == "done" and isinstance(each.outcome, Appraisal)]
        if not reports or len(appraisals) < len(reports):
            return None
        return remembered(self.scenario, "study", lambda: concluded(self.scenario, appraisals))

    @property
    def frontier(self) -> Tradeoff | None:
        outcome = self.reports["tradeoff"].outcome
        return outcome if isinstance(outcome, Tradeoff) else None

    @property
    def pinned(self) -> Pinned | None:
        outcome = self.reports["pinned"].outcome if "pinned" in self.reports else None
        return Pinned(self.tasks["pinned"].scenario, outcome) if isinstance(outcome, Result) else None

    @property
    def focus(self) -> str:
        """The name of the policy that the user has chosen to look at, or "best"."""
        menus = {"focus": self.view.focus, "shown": self.view.shown}
        return menus[parts_for(self.scenario).focus_menu]

    def chosen(self, choice: str) -> Result | None:
        """Returns the result for a choice in a policy menu, or None if it is not known yet.

        `choice` is a policy's name or "best". The best is known once all results are in. On a real road it is the
        recommended policy, and until there is one, the best on the forecast so far that signs can show.
        """
        results = self.results
        if choice in self.policies:
            return results.get(choice)
        if self.advice:
            return results[self.advice.recommendation.policy]
        if self.scenario.unit.real and self.has_first_results:
            showable = {name: result for name, result in results.items() if can_be_shown(self.scenario, result)}
            return results[best_policy(showable or results)]
        return results[best_policy(results)] if results and not self.solving else None

    @property
    def awaited(self) -> list[str]:
        """The policies whose results are still to come."""
        return [name for name in self.policies if self.reports[name].open]

    @property
    def has_first_results(self) -> bool:
        """Whether the baseline has its result, and either a chosen policy has one too or none is still to come."""
        return BASELINE in self.results and (not self.solving or bool(self.results.keys() & self.view.policies))

    def stamp(self, *names: str) -> str:
        """Returns a text that changes whenever the outcome of one of these tasks does."""
        ended = [name for name in names if name in self.reports and self.reports[name].outcome]
        return " ".join([str(self.scenario.start), *(self.tasks[n].key + self.reports[n].state for n in ended)])


@cached(
    LRUCache(MEMORY_BYTES // 2, lambda scenario: weight(len(as_json(scenario)))),
    key=lambda token: hashlib.sha256(token.encode()).digest(),
    lock=threading.Lock(),
)
def _pinned_scenario(token: str) -> Scenario:
    return unpack(token, limits.SCENARIO_BYTES)[0]
