"""What to do: the simplest policy that real signs and meters can run, and that none other is surely better than."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.findings import Expectation
from vsl_core.models.sign_rules import can_be_shown
from vsl_core.policies import POLICIES, SIMPLEST_FIRST
from vsl_core.result import BASELINE, Results, StressResult
from vsl_core.scenario.notes import failed_its_check
from vsl_core.scenario.schema import Scenario
from vsl_core.studies.doubt import Doubt
from vsl_core.studies.expectation import expectation, margin
from vsl_core.studies.stress import judged_runs
from vsl_core.studies.waiting import keeps_stated_wait

MIN_SAVING = 0.02
"""The least share of the baseline's cost that a policy must save to be worth acting on."""
_LARGE_SAVING, _BEARABLE_LOSS = 0.06, 1 / 3
"""A saving of at least the first share is worth a possible loss of under the second share of that saving."""
_FEW_CHANGES = 8
"""A timetable with more changes than this, over all its signs and meters, asks more of an agency than a law does."""
_SECOND_LOOK_FACTOR = 4
"""A slow policy that gets further stress runs ends with up to this many times its first number."""
_NEGLIGIBLE_SHARE = 0.005
"""Expected costs within this share of the baseline's are alike, however sure their difference."""


class Choice(NamedTuple):
    """The policy to use, and the figures on which it was chosen."""

    policy: str
    runner_up: str | None
    """If `policy` is the baseline, the one that saves most among those that real signs and meters can run."""
    contender: str | None
    """The policy whose sensitivities are worth finding, or None if real signs and meters can run none."""
    ceiling_share: float | None
    """The largest share of the baseline's expected cost that any policy could save, or None if it is unknown."""
    expectations: dict[str, Expectation]
    """Each policy's expectation by its name, in order of rising expected cost."""
    references: tuple[str, ...]
    """The policies whose plans break a rule of the signs or meters."""


def choose(scenario: Scenario, results: Results, tests: Mapping[str, StressResult]) -> Choice:
    """Return the choice that these results and their stress tests support.

    `results` and `tests` are by policy name, and both need an entry for no control and one for the baseline. A model
    that failed its check supports no policy.
    """
    baseline, costs_today = scenario.baseline, tests[scenario.baseline].costs
    doubt = Doubt.of(scenario, range(costs_today.size))
    expectations = {name: expectation(name, test.costs, costs_today, doubt) for name, test in tests.items()}
    runnable = [
        name
        for name in _simplest_first(results)
        if name in tests and can_be_shown(scenario, results[name]) and keeps_stated_wait(scenario, results[name])
    ]
    rivals = [name for name in runnable if name != baseline]
    is_worth_it = _is_a_good_bet if doubt.model_error else is_clear
    worthwhile = [name for name in rivals if is_worth_it(expectations[name])]
    policy = (
        baseline
        if failed_its_check(scenario.calibration)
        else _simplest_unbeaten(worthwhile, expectations, tests, baseline)
    )
    runner_up = None
    contender: str | None = policy
    if policy == baseline:
        runner_up = contender = max(rivals, key=lambda name: expectations[name].saving, default=None)
        if runner_up and expectations[runner_up].saving_share < _NEGLIGIBLE_SHARE and "robust_plan" in rivals:
            contender = "robust_plan"  # Where nothing comes near, it shows best what other assumptions would bring.
    return Choice(
        policy=policy,
        runner_up=runner_up,
        contender=contender,
        ceiling_share=_saving_ceiling(tests[BASELINE].lower_bounds, costs_today, doubt),
        expectations=dict(sorted(expectations.items(), key=lambda item: item[1].expected_cost)),
        references=tuple(name for name in tests if name not in runnable),
    )


def _simplest_first(results: Results) -> list[str]:
    """Return the policies that may be recommended, the simplest first. A law comes before a busy timetable."""

    def rank(name: str) -> int:
        policy, controls = POLICIES[name], results[name].controls
        if policy.steers:
            return 2 if policy.planner else 0
        return 1 if np.count_nonzero(np.diff(controls, axis=0)) > _FEW_CHANGES else 0

    return sorted((name for name in SIMPLEST_FIRST if name in results), key=rank)


def _simplest_unbeaten(
    clear: list[str], expectations: Mapping[str, Expectation], tests: Mapping[str, StressResult], baseline: str
) -> str:
    """Return the first of the policies that clearly save which no other of them beats; or else the baseline."""
    for name in clear:
        if not any(_beats(tests[other], tests[name], tests[baseline]) for other in clear):
            return name
    # Policies with different numbers of runs can beat each other in a circle. Then the surest saving wins.
    return max(clear, key=lambda name: expectations[name].saving_share_range[0], default=baseline)


def _saving_ceiling(lower_bounds: Array | None, costs_today: Array, doubt: Doubt) -> float | None:
    """Return the largest share of the baseline's expected cost that any policy could save, or None if it is unknown.

    The real road may have more delay than its fit, so with a model error this is the top of that share's range.
    """
    if lower_bounds is None or not lower_bounds.size or costs_today.mean() <= 0:
        return None
    if doubt.model_error:
        _, highest = expectation("lower bound", lower_bounds, costs_today, doubt).saving_share_range
        return float(np.clip(highest, 0, 1))
    return max(1 - float(lower_bounds.mean() / costs_today.mean()), 0.0)


def is_clear(expected: Expectation) -> bool:
    """Return whether the saving is at least MIN_SAVING, and its whole range lies above 0."""
    return expected.saving_share >= MIN_SAVING and expected.saving_range[0] > 0


def _is_a_good_bet(expected: Expectation) -> bool:
    """Return whether a saving is clear, or so large that the small loss at the end of its range is worth the risk.

    A range that covers the model's error is wide, and waiting until all of it lies above 0 would forgo much.
    """
    share, (low, _) = expected.saving_share, expected.saving_share_range
    return is_clear(expected) or (share >= _LARGE_SAVING and low > -_BEARABLE_LOSS * share)


def more_runs(scenario: Scenario, choice: Choice, tests: Mapping[str, StressResult]) -> dict[str, range]:
    """Return the numbers of the further stress runs that slow policies deserve, by policy.

    A policy gets them once, if it had fewer runs than the recommended one and is ahead of it by MIN_SAVING on those.
    """
    chosen_costs = tests[choice.policy].costs
    min_lead = MIN_SAVING * choice.expectations[scenario.baseline].expected_cost
    further = {}
    for name, test in tests.items():
        runs = test.costs.size
        had_first_look_only = runs == len(judged_runs(scenario, name))
        if had_first_look_only and runs < chosen_costs.size and (chosen_costs[:runs] - test.costs).mean() >= min_lead:
            further[name] = range(runs, min(_SECOND_LOOK_FACTOR * runs, scenario.stress.runs))
    return further


def _beats(test: StressResult, other: StressResult, baseline: StressResult) -> bool:
    """Return whether `test` costs less than `other` on their common runs, surely and by more than a trifle."""
    runs = min(test.costs.size, other.costs.size)
    lead = other.costs[:runs] - test.costs[:runs]
    return bool(lead.mean() > max(margin(lead), _NEGLIGIBLE_SHARE * baseline.costs.mean()))
