"""What a check found, in sentences."""

import math

from vsl_core.fitting.checking.criteria import GEH_LIMIT, Criterion, Quantity, Score
from vsl_core.fitting.checking.traits import DailyTraffic
from vsl_core.fitting.survey.words import clock_text
from vsl_core.scenario.notes import POOR_FIT
from vsl_core.scenario.schema import Scenario
from vsl_core.text import counted

_MAX_FAULTS_NAMED = 3


def amount_text(scenario: Scenario, quantity: Quantity, value: float) -> str:
    """Return a value in km and hours as text in the scenario's units."""
    unit_km = scenario.unit.metres / 1000
    if math.isnan(value):
        return "none"
    match quantity:
        case "flow":
            return f"{value:,.0f} veh/h"
        case "speed":
            return f"{value / unit_km:.1f} {scenario.unit.speed}"
        case "delay":
            return f"{value:z,.0f} veh·h"
        case "duration":
            return f"{60 * value:.1f} min"
        case "share":
            return f"{value:.0%}"
        case "clock":
            return clock_text(round(60 * value) * 60)
        case "length":
            return f"{value / unit_km:.1f} {scenario.unit.length}"


def faults_in_words(
    scenario: Scenario,
    figures: list[Criterion],
    score: Score,
    max_speed_error: float,
    measured: DailyTraffic,
    simulated: DailyTraffic,
) -> list[str]:
    """Return a clause for each test that fails."""
    faults = []
    if measured.has_queue.any() and not simulated.has_queue.any():
        faults.append("it never has a queue, though the road had")
    for figure in figures:
        ours, theirs = (amount_text(scenario, figure.quantity, value) for value in (figure.simulated, figure.measured))
        if math.isnan(figure.simulated):
            faults.append(f"it has no {figure.name}, where {theirs} was measured")
        elif not figure.passes:
            faults.append(f"its {figure.name} is {ours}, where {theirs} was measured")
    if not score.flows_pass:
        faults.append(f"only {score.geh_share:.0%} of its mean hourly flows have GEH under {GEH_LIMIT}")
    if score.speed_error > max_speed_error:
        ours, guess = (amount_text(scenario, "speed", error or 0) for error in (score.speed_error, score.guess_error))
        faults.append(f"its speeds are off by {ours}, where guessing the mean of the other days is off by {guess}")
    return faults


def verdict_sentence(faults: list[str], days: int, fitted_days: int) -> str:
    """Return whether the model is fit to judge control, and why, after a check on so many days."""
    if faults:
        more = f", and {counted(len(faults) - _MAX_FAULTS_NAMED, 'more test fails', 'more tests fail')}"
        return f"{POOR_FIT}: {'; '.join(faults[:_MAX_FAULTS_NAMED])}{more if faults[_MAX_FAULTS_NAMED:] else ''}."
    sentence = (
        f"This model is fit to judge control. Its simulated days match {counted(days, 'measured day')} in flows, "
        "in when and where queues form, in what they discharge, and in delay and travel time."
    )
    if fitted_days:
        which = "these very days" if fitted_days == days else f"{fitted_days} of these days"
        sentence += f" It was fitted to {which}, so other days would test it harder."
    return sentence
