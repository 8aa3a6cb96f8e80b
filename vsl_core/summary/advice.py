"""Expected savings and what they rest on, as tables and short phrases."""

from vsl_core.findings import Advice, Expectation
from vsl_core.policies import POLICIES
from vsl_core.result import CorridorMetrics
from vsl_core.scenario.schema import Scenario
from vsl_core.summary.formats import (
    Table,
    cost_name,
    number,
    percent,
    share_range,
    short_percent,
    whole_percent,
)
from vsl_core.summary.ranking import BASELINE, Results
from vsl_core.summary.timetables import has_timetable
from vsl_core.text import counted


def odds(found: Expectation) -> str:
    """How often it loses, to follow "on"."""
    if found.loss_share == 0:
        return f"none of {counted(found.runs, 'day')}"
    if found.loss_share < 0.15:
        return f"1 day in {round(1 / found.loss_share)}"
    return f"{counted(round(found.loss_share * 10), 'day')} in 10"


def standing(advice: Advice, policy: str) -> str:
    """One word on a policy, or none."""
    if policy == advice.recommendation.policy:
        return "recommended"
    return "reference" if policy in advice.references else ""


def not_recommended(advice: Advice, policy: str) -> str | None:
    """What an export of this policy's plan must say, if anything."""
    chosen, label = advice.recommendation.policy, POLICIES[policy].label
    if policy == chosen:
        return None
    instead = "keep the fixed limit" if chosen == BASELINE else f"use {POLICIES[chosen].label}"
    why = "No sign can show it. " * (policy in advice.references)
    if policy != BASELINE and (found := advice.expectations.get(policy)):
        size = percent(abs(found.saving_share))
        effect = f"saves {size}" if found.saving_share >= 0 else f"costs {size} more than no control"
        why += f"Under errors of the forecast it {effect} on average, and loses on {odds(found)}. "
    return f"{label} is not recommended. {why}The advice is to {instead}."


def stress_method(scenario: Scenario, advice: Advice) -> str:
    stress = scenario.stress
    days = counted(stress.runs, "simulated day")
    text = (
        f"Every policy met the same {days}, which no search or tuning had seen, with errors of "
        f"{short_percent(stress.demand)} in demand and {short_percent(stress.capacity)} in capacity. "
        "“Likely” is the 99% confidence interval of the mean."
    )
    if measured := stress.days or scenario.days:
        text += f" The days take turns among the measured {', '.join(f'{day:%d %b}' for day in measured)}."
    fewer = (
        f" {POLICIES[name].label} met the first {each.runs}."
        for name, each in advice.expectations.items()
        if each.runs < stress.runs
    )
    return text + "".join(fewer) + " A reference is a plan that no sign can show." * bool(advice.references)


def expectation_table(scenario: Scenario, advice: Advice) -> Table:
    header = [
        "Policy",
        f"Expected {cost_name(scenario)[0].lower()}{cost_name(scenario)[1:]}",
        "As forecast",
        "Expected saving",
    ]
    header += ["Likely", "On 4 days in 5", "Days that lose"]
    breaks = scenario.bottleneck or scenario.is_corridor
    rows = []
    for name, found in advice.expectations.items():
        mark, test = standing(advice, name), advice.stress[name]
        ranges = map(share_range, (found.saving_share_range, found.daily_share_range))
        savings = (
            ["–"] * 4 if name == BASELINE else [percent(found.saving_share), *ranges, whole_percent(found.loss_share)]
        )
        costs = number(found.expected_cost), number(test.nominal_cost)
        rows.append(
            [POLICIES[name].label + f" ({mark})" * bool(mark), *costs, *savings]
            + [whole_percent(test.breakdown_share)] * bool(breaks)
        )
    return Table(header + [f"Days with a {'queue' if scenario.is_corridor else 'breakdown'}"] * bool(breaks), rows)


def sensitivity_method(advice: Advice) -> str:
    first = advice.sensitivities[0].expectation
    policy = POLICIES[first.policy]
    text = f"{policy.label} on {counted(first.runs, 'simulated day')}, with one assumption changed at a time."
    if first.is_rough:
        text += " So few give only rough figures."
    if advice.recommendation.policy != BASELINE and (advice.results[first.policy].gains or not policy.controller):
        text += f" It keeps its {'gains' if policy.controller else 'timetable'}, except that a new lowest limit"
        text += " or a choice between signs and meters is planned for, by a quick search."
    return text


def sensitivity_table(advice: Advice) -> Table:
    ramps = any(each.ramp_delay is not None for each in advice.sensitivities)
    rows = []
    for each in advice.sensitivities:
        found = each.expectation
        sureness = share_range(found.saving_share_range), whole_percent(found.loss_share)
        row = [f"If {each.change}", percent(found.saving_share), *sureness]
        waits = [f"{each.ramp_delay or 0:,.0f}", f"{60 * (each.longest_ramp_wait or 0):.0f}"]
        rows.append(row + (["–"] * 2 if each.ramp_delay is None else waits) * ramps)
    header = ["Assumption", "Expected saving", "Likely", "Days that lose"]
    table = Table(header + ["Delay on ramps (veh·h)", "Longest ramp wait (min)"] * ramps, rows)
    return table.without("Likely", "Days") if advice.sensitivities[0].expectation.is_rough else table


def who_pays(advice: Advice) -> str:
    """For a corridor with ramps, on the forecast."""
    before, after = (advice.results[name].metrics for name in (BASELINE, advice.recommendation.policy))
    if advice.recommendation.policy == BASELINE or not (
        isinstance(before, CorridorMetrics) and isinstance(after, CorridorMetrics) and after.ramp_waits
    ):
        return ""
    extra, worst = (
        sum(after.ramp_delays.values()) - sum(before.ramp_delays.values()),
        max(after.ramp_waits, key=after.ramp_waits.__getitem__),
    )
    if extra < 0.5:
        return "On the forecast, drivers on the ramps wait no longer in all than with no control."
    return (
        f"Drivers on the ramps pay for it: on the forecast they wait {counted(extra, 'vehicle-hour')} more, and up to "
        f"{counted(max(round(after.longest_ramp_wait * 60), 1), 'minute')} at ramp {worst}."
    )


def recommended_first(advice: Advice) -> Results:
    """And then by expected cost. A fixed limit that is recommended gets its timetable of one line, to be exported."""
    chosen = advice.results[advice.recommendation.policy]
    if not has_timetable(chosen):
        chosen = chosen.model_copy(update={"timetable": ((0.0, float(chosen.speed.max(initial=0))),)})
    return {chosen.policy: chosen} | {
        name: advice.results[name] for name in (*advice.expectations, *advice.results) if name != chosen.policy
    }
