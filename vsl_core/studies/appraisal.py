"""The runs behind a study: one road under one policy, on the days that all alternatives meet."""

from typing import NamedTuple

from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.findings import Appraisal
from vsl_core.models.choice import run_seconds
from vsl_core.monitor import Monitor
from vsl_core.policies import POLICIES, applicable, checked_baseline, checked_policy
from vsl_core.result import BASELINE, Result
from vsl_core.scenario.alternatives import alternatives_of, named_for, road_with
from vsl_core.scenario.schema import Scenario
from vsl_core.solving import solve
from vsl_core.studies.candidates import CANDIDATES, solve_and_stress
from vsl_core.studies.devices import device_worths
from vsl_core.studies.recommendation import choose
from vsl_core.studies.reliability import planning_time_index
from vsl_core.studies.sensitivity import carried_over
from vsl_core.studies.stress import judged_runs, stress_costs
from vsl_core.studies.variations import Variation, variations

RECOMMENDED = "recommended"
"""In place of a policy's name: the one recommended for the road, among those that a controller file can hold."""
_VARIED = ("drop", "discharge", "demand")


class Case(NamedTuple):
    """A road and its policy, as one piece of work."""

    road: Scenario
    policy: str

    @property
    def seconds(self) -> float:
        """A rough estimate of how long its appraisal takes."""
        runs = sum(POLICIES[name].runs(self.road) + 10 * self.road.stress.runs for name in _policies_to_try(self))
        return runs * run_seconds(self.road)


def cases_of(scenario: Scenario) -> list[Case]:
    """Return the road as it runs today, and then each alternative; or raise InputError before any work is done."""
    if scenario.corridor_model is None:
        raise InputError("a study is of a corridor; give the road stretches, or press “Make it a corridor” on the page")
    alternatives = alternatives_of(scenario)
    if not alternatives:
        raise InputError("there is nothing to compare; add a sign, a meter or an alternative", "alternative")
    cases = [Case(road_with(scenario), checked_baseline(scenario))]
    for alternative in alternatives:
        case = Case(road_with(scenario, alternative), alternative.policy or RECOMMENDED)
        try:
            _policies_to_try(case)
        except InputError as error:
            raise named_for(alternative, error) from None
        cases.append(case)
    return cases


def _policies_to_try(case: Case) -> list[str]:
    if case.policy != RECOMMENDED:
        return [checked_policy(case.road, case.policy).name]
    return [BASELINE, *(name for name in applicable(case.road, CANDIDATES) if POLICIES[name].fits_a_file)]


def appraise(case: Case, monitor: Monitor) -> Appraisal:
    """Return how the case does on the simulated days. When cancelled, it rests on the plans found so far."""
    road = case.road
    with monitor.part(0, 0.7):
        result, costs = _best_result_and_costs(case, monitor)
    # A mean over only some of the runs would mislead, so this monitor never cuts them short.
    whole = monitor.unstoppable()
    runs = judged_runs(road, result.policy)

    def mean_cost_if(variation: Variation) -> float:
        changed = variation.applied(road)
        return float(stress_costs(changed, carried_over(road, result, changed, whole), runs, whole).mean())

    changes = [] if monitor.stopped() else variations(road, result.policy)
    varied = [(each.assumption, each.value, mean_cost_if(each)) for each in changes if each.assumption in _VARIED]
    monitor.report(0.8)
    devices = [] if monitor.stopped() else device_worths(road, result, float(costs.mean()), whole)
    index = planning_time_index(road, result, whole)
    monitor.report(1)
    return Appraisal(policy=result.policy, costs=costs, planning_time_index=index, varied=varied, devices=devices)


def _best_result_and_costs(case: Case, monitor: Monitor) -> tuple[Result, Array]:
    """Return the result of the case's policy, and its cost on each simulated day."""
    if case.policy != RECOMMENDED:
        result = solve(case.road, case.policy, progress=monitor.report, cancel=monitor.stopped)
        return result, stress_costs(case.road, result, judged_runs(case.road, case.policy), monitor.unstoppable())
    results, tests = solve_and_stress(case.road, _policies_to_try(case), monitor)
    chosen = choose(case.road, results, tests).policy
    return results[chosen], tests[chosen].costs
