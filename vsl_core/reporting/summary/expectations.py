"""Expected savings and what they rest on, as tables and short phrases."""

from vsl_core.findings import Advice, Expectation
from vsl_core.policies import POLICIES
from vsl_core.reporting.summary.formats import cost_name, number, percent, share_range, short_percent, whole_percent
from vsl_core.result import BASELINE, Results
from vsl_core.scenario.schema import Scenario
from vsl_core.studies.waiting import ramp_waiting
from vsl_core.text import TextTable, counted

_NOTICEABLE_VEHICLE_HOURS = 0.5
_RAMPS_NAMED, _DATES_NAMED = 2, 6


def against(baseline: str) -> str:
    """Return the words for what savings are measured against."""
    return "no control" if baseline == BASELINE else f"today's {POLICIES[baseline].label}"


def kept(baseline: str) -> str:
    """Return the words for what runs today, to follow "keep"."""
    return "the fixed limit" if baseline == BASELINE else against(baseline)


def odds(expectation: Expectation) -> str:
    """Return how often a policy does worse than no control, as in "1 day in 20", to follow "loses on"."""
    if expectation.loss_share == 0:
        return f"none of {counted(expectation.runs, 'day')}"
    if expectation.loss_share < 0.15:
        return f"1 day in {round(1 / expectation.loss_share)}"
    return f"{counted(round(expectation.loss_share * 10), 'day')} in 10"


def standing(advice: Advice, policy: str) -> str:
    """Return "recommended", "reference" for a plan that breaks a rule, or else an empty text."""
    if policy == advice.recommendation.policy and advice.recommendation.is_confident:
        return "recommended"
    return "reference" if policy in advice.references else ""


def not_recommended(advice: Advice, policy: str) -> str | None:
    """Return the warning that goes with an export of this policy's plan, or None if it is the recommended one."""
    chosen, label = advice.recommendation.policy, POLICIES[policy].label
    if policy == chosen:
        return None
    if not advice.recommendation.is_confident:
        return f"{label} is not recommended, since the model failed its check."
    instead = f"keep {kept(chosen)}" if advice.keeps_baseline else f"use {POLICIES[chosen].label}"
    why = "It breaks a rule of the signs or meters. " if policy in advice.references else ""
    expectation = advice.expectations.get(policy)
    if policy != advice.baseline and expectation:
        size = percent(abs(expectation.saving_share))
        effect = (
            f"saves {size}" if expectation.saving_share >= 0 else f"costs {size} more than {against(advice.baseline)}"
        )
        why += f"Under errors of the forecast it {effect} on average, and loses on {odds(expectation)}. "
    return f"{label} is not recommended. {why}The advice is to {instead}."


def stress_method(scenario: Scenario, advice: Advice) -> str:
    """Return a paragraph that says on which simulated days the policies were compared."""
    stress = scenario.stress
    days = counted(stress.runs, "simulated day")
    sentences = [
        f"Every policy was run on the same {days}, which no search or tuning had seen, with errors of "
        f"{short_percent(stress.demand)} in demand and {short_percent(stress.capacity)} in capacity.",
        likely_in_words(scenario),
    ]
    if scenario.meter_count:
        sentences.append("A bad day is one that only 1 day in 20 exceeds.")
    measured_days = stress.days or scenario.days
    if measured_days:
        dates = ", ".join(f"{day:%d %b}" for day in measured_days)
        if len(measured_days) > _DATES_NAMED:
            dates = f"{len(measured_days)} from {min(measured_days):%d %b} to {max(measured_days):%d %b %Y}"
        sentences.append(f"The simulated days are based on the measured days in turn: {dates}.")
    for name, expectation in advice.expectations.items():
        if expectation.runs < stress.runs:
            sentences.append(f"{POLICIES[name].label} was run on only the first {counted(expectation.runs, 'day')}.")
    if advice.references:
        sentences.append("A reference is a plan that breaks a rule of the signs or meters.")
    return " ".join(sentences)


def likely_in_words(scenario: Scenario) -> str:
    """Return the sentence that says what the range of a saving covers."""
    doubts = {
        "the error of the fit and of its assumptions": scenario.refit_count > 1,
        "how few days were measured": len(scenario.stress.days or scenario.days) > 1,
        "an allowance for the model itself": scenario.chance.model_error > 0,
    }
    covered = [doubt for doubt, applies in doubts.items() if applies]
    if not covered:
        return "“Likely” is the 99% confidence interval of the mean. It takes the road to be just as it is stated."
    *others, last = ["the luck of the runs", *covered]
    return f"“Likely” covers {', '.join(others)} and {last}."


def expectation_table(scenario: Scenario, advice: Advice, breakdown_heading: str) -> TextTable:
    """Return a row for each policy, with its expected cost and its saving over the simulated days.

    If traffic on this road can break down, the last column gives the share of such days, under `breakdown_heading`.
    """
    cost = cost_name(scenario)
    header = ["Policy", f"Expected {cost[0].lower()}{cost[1:]}", "As forecast"]
    header += ["Expected saving", "Likely", "On 4 days in 5", "Days that lose"]
    if scenario.can_break_down:
        header.append(breakdown_heading)
    if scenario.meter_count:
        header.append("Ramp wait on a bad day (min)")
    rows = []
    for name, expectation in advice.expectations.items():
        label = POLICIES[name].label
        if mark := standing(advice, name):
            label += f" ({mark})"
        stress = advice.stress[name]
        row = [label, number(expectation.expected_cost), number(stress.nominal_cost)]
        if name == advice.baseline:
            row += ["–"] * 4
        else:
            row += _far_worse(expectation) or [
                percent(expectation.saving_share),
                share_range(expectation.saving_share_range),
                share_range(expectation.daily_share_range),
                whole_percent(expectation.loss_share),
            ]
        if scenario.can_break_down:
            row.append(whole_percent(stress.breakdown_share))
        if scenario.meter_count:
            waits = [ramp.bad_longest_wait for ramp in ramp_waiting(advice, name)]
            row.append(f"{60 * max(waits):.1f}" if waits else "–")
        rows.append(row)
    return TextTable(header, rows)


def _far_worse(expectation: Expectation) -> list[str] | None:
    """Return a policy's cells of savings if it more than doubles the cost, where percentages would say little."""
    if expectation.saving_share >= -1:
        return None
    return [f"costs {1 - expectation.saving_share:,.1f} times as much", "–", "–", whole_percent(expectation.loss_share)]


def sensitivity_method(advice: Advice) -> str:
    """Return a paragraph that says how the rows of `sensitivity_table` were computed."""
    first = advice.sensitivities[0].expectation
    policy = POLICIES[first.policy]
    text = f"{policy.label} on {counted(first.runs, 'simulated day')}, with one assumption changed at a time."
    if first.is_rough:
        text += " So few days give only rough figures."
    if not advice.keeps_baseline and (advice.results[first.policy].gains or not policy.steers):
        text += f" It keeps its {'gains' if policy.steers else 'timetable'}. Only for a new lowest limit,"
        text += " or a choice between signs and meters, is it planned again, by a quick search."
    return text


def sensitivity_table(advice: Advice) -> TextTable:
    """Return a row for each changed assumption, with the saving that is then expected."""
    header = ["Assumption", "Expected saving", "Likely", "Days that lose"]
    has_ramps = any(sensitivity.ramp_delay is not None for sensitivity in advice.sensitivities)
    if has_ramps:
        header += ["Delay on ramps (veh·h)", "Longest ramp wait (min)"]
    rows = []
    for sensitivity in advice.sensitivities:
        expectation = sensitivity.expectation
        row = [
            f"If {sensitivity.change}",
            percent(expectation.saving_share),
            share_range(expectation.saving_share_range),
            whole_percent(expectation.loss_share),
        ]
        if sensitivity.ramp_delay is not None:
            wait_hours = sensitivity.longest_ramp_wait or 0
            row += [f"{sensitivity.ramp_delay:,.0f}", f"{60 * wait_hours:.0f}"]
        elif has_ramps:
            row += ["–", "–"]
        rows.append(row)
    table = TextTable(header, rows)
    return table.without("Likely", "Days") if advice.sensitivities[0].expectation.is_rough else table


def who_pays(advice: Advice) -> str:
    """Return sentences on who waits on the ramps under the recommended policy, and for how long.

    They are empty if the road has no on-ramps, or if the advice is to keep the fixed limit.
    """
    policy = advice.recommendation.policy
    ramps = ramp_waiting(advice, policy)
    if advice.keeps_baseline or not ramps:
        return ""
    paying = sorted(
        (ramp for ramp in ramps if ramp.extra_delay >= _NOTICEABLE_VEHICLE_HOURS), key=lambda ramp: -ramp.extra_delay
    )
    if not paying:
        return f"Drivers on the ramps wait no longer in all than with {against(advice.baseline)}."
    extra_hours = counted(sum(ramp.extra_delay for ramp in paying), "vehicle-hour")
    sentences = [f"Drivers on the ramps pay for it: they wait {extra_hours} more a day."]
    for ramp in paying[:_RAMPS_NAMED]:
        usual, bad = (f"{60 * wait:.1f}" for wait in (ramp.usual_longest_wait, ramp.bad_longest_wait))
        sentences.append(
            f"At ramp {ramp.ramp} the longest wait is {usual} minutes on a usual day, and {bad} on a bad one."
        )
    if others := paying[_RAMPS_NAMED:]:
        longest = 60 * max(ramp.bad_longest_wait for ramp in others)
        sentences.append(f"At {counted(len(others), 'other ramp')} it is up to {longest:.1f} minutes on a bad day.")
    return " ".join(sentences)


def recommended_first(advice: Advice) -> Results:
    """Return the results with the recommended policy first, and the others by expected cost.

    If a fixed limit is recommended, it gets a timetable of one line, so that it can be exported.
    """
    chosen = advice.results[advice.recommendation.policy]
    if not chosen.has_timetable:
        chosen = chosen.model_copy(update={"timetable": ((0.0, float(chosen.speed.max(initial=0))),)})
    return {chosen.policy: chosen} | {
        name: advice.results[name] for name in (*advice.expectations, *advice.results) if name != chosen.policy
    }
