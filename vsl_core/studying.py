"""From a scenario to a study: what to build, and whether it pays. It is a thin layer on the advice."""

from collections.abc import Sequence

from vsl_core.findings import Appraisal, Study, Today, WhatIf
from vsl_core.monitor import CancelHook, Monitor, ProgressHook
from vsl_core.reporting.summary.assumptions import change_in_words
from vsl_core.reporting.summary.study import study_sentence
from vsl_core.scenario.alternatives import alternatives_of
from vsl_core.scenario.notes import failed_its_check
from vsl_core.scenario.schema import Scenario
from vsl_core.studies.appraisal import Case, appraise, cases_of
from vsl_core.studies.money import net_present_value, preferred, valued
from vsl_core.studies.variations import Variation


def study(scenario: Scenario, *, progress: ProgressHook | None = None, cancel: CancelHook | None = None) -> Study:
    """Compare a corridor's alternatives with what runs today, on the same simulated days, and value them in money.

    When cancelled, the study rests on the plans found so far, and prefers nothing.
    """
    cases, monitor = cases_of(scenario), Monitor(progress, cancel)
    distinct: list[Case] = []
    for case in cases:
        if case not in distinct:
            distinct.append(case)
    done = monitor.each(lambda case: appraise(case, Monitor(cancel=monitor.stopped)), distinct)
    appraisals = [done[distinct.index(case)] for case in cases]
    return concluded(scenario, appraisals, is_finished=not monitor.stopped())


def concluded(scenario: Scenario, appraisals: Sequence[Appraisal], *, is_finished: bool = True) -> Study:
    """Return the study that follows from the appraisal of each of its cases."""
    today, *of_alternatives = appraisals
    alternatives = [
        valued(scenario, *pair, today) for pair in zip(alternatives_of(scenario), of_alternatives, strict=True)
    ]
    is_confident = is_finished and not failed_its_check(scenario.calibration)
    choice = preferred(alternatives) if is_confident else None
    devices = {each.name: appraisal.devices for each, appraisal in zip(alternatives, of_alternatives, strict=True)}
    shown = max(
        alternatives, key=lambda each: (any(one.saving for one in devices[each.name]), each is choice, each.saving)
    )
    found = Study(
        baseline=Today(
            policy=today.policy, time_spent=today.costs.mean(), planning_time_index=today.planning_time_index
        ),
        alternatives=alternatives,
        preferred=choice and choice.name,
        is_confident=is_confident,
        devices=devices[shown.name],
        devices_of=shown.name,
        what_ifs=_what_ifs(scenario, today, of_alternatives) if is_confident else [],
    )
    return found.model_copy(update={"sentence": study_sentence(scenario, found)})


def _what_ifs(scenario: Scenario, today: Appraisal, appraisals: Sequence[Appraisal]) -> list[WhatIf]:
    """Return each alternative's net present value under each changed assumption that all of them were tried with."""
    mean_costs = [{(assumption, value): cost for assumption, value, cost in each.varied} for each in appraisals]
    what_ifs = []
    for assumption, value, cost_today in today.varied:
        if all((assumption, value) in costs for costs in mean_costs):
            values = {
                alternative.name: net_present_value(
                    scenario.economics, alternative, cost_today - costs[assumption, value]
                )
                for alternative, costs in zip(alternatives_of(scenario), mean_costs, strict=True)
            }
            best = max(values, key=values.__getitem__)
            change = change_in_words(scenario, Variation(assumption, value, {}))
            what_ifs.append(WhatIf(change=change, net_present_values=values, best=best if values[best] > 0 else None))
    return what_ifs
