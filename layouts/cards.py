"""A card for each policy: its result, or how its job stands."""

from layouts import tags
from layouts.controls import Component, action, attributes
from layouts.road_parts import parts_for
from vsl_core import Result, Scenario
from vsl_core.findings import Advice
from vsl_core.monitor import CANCELLED, OUT_OF_TIME
from vsl_core.policies import POLICIES
from vsl_core.reporting.plots.timelines import Pinned
from vsl_core.reporting.summary.expectations import against, odds, standing
from vsl_core.reporting.summary.formats import duration_text, number, share_range
from vsl_core.reporting.summary.ranking import gain
from vsl_core.result import Results

_MIN_VISIBLE_SHARE = 5e-4
"""A smaller share would be written as 0.0%."""
_BADGES = {
    "provisional": "On the forecast alone, until the stress runs are in.",
    "reference": "This plan breaks a rule of the signs or meters. It is here to compare with.",
    "best": "The least cost; on a real road, the least expected of those that signs can show.",
    "recommended": "The simplest policy that is not clearly beaten by another.",
}


def result_card(scenario: Scenario, result: Result, results: Results, best: bool) -> Component:
    badges = []
    if result.stop_reason in (CANCELLED, OUT_OF_TIME):
        badges.append("stopped early")
    elif scenario.unit.real:
        badges.append("provisional")
    elif best:
        badges.append("best")
    if not scenario.unit.real:
        lines = [_gain_in_words(scenario, gain(result, results)), _cost(scenario, result)]
        return _card(result.policy, lines, badges, state="done", explains=True)
    remark = parts_for(scenario).card_remark(result)
    lines = [_compared_with(gain(result, results), "no control"), f"{remark} · {duration_text(result.seconds)}"]
    return _card(result.policy, [_cost(scenario, result), *map(tags.P, lines)], badges, state="done")


def _gain_in_words(scenario: Scenario, share: float | None) -> Component:
    if share is None or abs(share) < _MIN_VISIBLE_SHARE:
        return tags.P([tags.B("Level"), " with no control"], className="gain")
    cost = "error" if scenario.objective == "tracking" else "time"
    words = f" {'less' if share > 0 else 'more'} {cost} than no control"
    return tags.P([tags.B(f"{abs(share):,.1%}"), words], className="gain")


def expected_card(scenario: Scenario, policy: str, advice: Advice) -> Component:
    """Returns the card of a policy whose stress runs are in, with its expected cost and saving."""
    expectation, result = advice.expectations[policy], advice.results[policy]
    best = next(name for name in advice.expectations if name not in advice.references)
    badges = ["best"] if policy == best and not advice.keeps_baseline else []
    unit = scenario.unit.time_spent if scenario.objective == "time_spent" else "cost J"
    share = f"{abs(expectation.saving_share):.1%}"
    effect = (
        f"Saves {share} ({share_range(expectation.saving_share_range)})"
        if expectation.saving_share > -_MIN_VISIBLE_SHARE
        else f"{share} above {against(advice.baseline)}"
    )
    lines = [effect, f"Loses on {odds(expectation)}", f"As forecast: {number(result.cost)}"]
    cost = tags.P([tags.Strong(number(expectation.expected_cost)), f" {unit} expected"], className="cost")
    return _card(
        policy, [cost, *map(tags.P, lines)], [*filter(None, [standing(advice, policy)]), *badges], state="done"
    )


def waiting_card(policy: str, state: str, text: str, progress: float | None, *, explains: bool) -> Component:
    body: list[Component] = [tags.P(text, className="state")]
    if progress is not None:
        label = attributes(aria_label=f"Progress of {POLICIES[policy].label}")
        body.append(tags.Progress(value=f"{progress:.3f}", max=1, **label))
    return _card(policy, body, [], state, explains=explains)


def pinned_card(scenario: Scenario, pinned: Pinned, now: Result | None) -> Component:
    """Returns the pinned result's card. `now` is the same policy's result under the present settings."""
    comparable = (pinned.scenario.units, pinned.scenario.objective) == (scenario.units, scenario.objective)
    share = 1 - now.cost / pinned.result.cost if now and comparable and pinned.result.cost > 0 else None
    text = f"Now {_compared_with(share, 'this').lower()}" if share is not None else pinned.scenario.name
    body = [_cost(pinned.scenario, pinned.result), tags.P(text), action("Unpin", "unpin", "link")]
    return _card(pinned.result.policy, body, ["pinned"], state="pinned")


def _compared_with(share: float | None, other: str) -> str:
    """Returns words such as "3.0% below no control", where `share` is the part of the cost of `other` that is saved."""
    if share is None:
        return "–"
    if abs(share) < _MIN_VISIBLE_SHARE:
        return f"Level with {other}"
    return f"{share:.1%} below {other}" if share > 0 else f"{-share:,.1%} above {other}"


def _cost(scenario: Scenario, result: Result) -> Component:
    if scenario.objective == "time_spent":
        value, unit = result.cost, scenario.unit.time_spent or "time spent"
    elif scenario.unit.real:
        value, unit = result.cost, f"cost J · RMS\xa0{number(result.metrics.rms_error, 2)}\xa0veh/h"
    else:
        return tags.P(["Error (cost J): ", tags.Strong(number(result.cost))], className="error-figure")
    return tags.P([tags.Strong(number(value)), f" {unit}"], className="cost")


def _card(name: str, body: list[Component], badges: list[str], state: str, *, explains: bool = False) -> Component:
    """`explains` adds the line on how the policy decides, which is otherwise a tooltip."""
    policy = POLICIES[name]
    if explains:
        body = [tags.P(policy.summary, className="how"), *body]
    title = tags.H2(
        [policy.label, *(tags.Span(badge, className=f"badge {badge}", title=_BADGES.get(badge)) for badge in badges)]
    )
    marks = attributes(data_policy=name, data_state=state)
    return tags.Article(
        [title, *body], className="card", style={"--policy": policy.color}, title=policy.summary, **marks
    )
