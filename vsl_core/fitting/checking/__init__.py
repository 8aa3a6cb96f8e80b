"""Checking a corridor against its stations. Nothing is fitted to the days that are checked, or taken from them.

With breakdown by chance no single day can be foreseen, so the spread of simulated days is set beside that of measured
ones.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.days import mean
from vsl_core.detectors.stations import Stations
from vsl_core.detectors.written_times import HOUR
from vsl_core.errors import InputError
from vsl_core.fitting.checking.criteria import Criterion, Score, criteria, max_speed_error, score
from vsl_core.fitting.checking.matching import Match, matched, survey_for
from vsl_core.fitting.checking.traits import CheckedStretches, DailyTraffic
from vsl_core.fitting.checking.verdict import faults_in_words, verdict_sentence
from vsl_core.fitting.days import day_numbers, days_with_data, usual_days
from vsl_core.fitting.measured import delay_factor, free_speeds, measured_days, with_delay_factor
from vsl_core.fitting.simulated import runs_on_fitted_days, simulate_days
from vsl_core.fitting.survey import Survey
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.scenario.schema import Scenario

_RUNS, _STREAM = 320, 3
_MAIN_DELAY_SHARE = 0.2
"""A bottleneck's discharge is compared if its queues have this share of the delay of all."""


@dataclass(frozen=True)
class CorridorCheck:
    scenario: Scenario
    dates: list[str]
    """The days that were checked."""
    fitted_dates: list[str]
    """Those of them to which the corridor was fitted."""
    score: Score
    day_scores: list[Score]
    max_speed_error: float
    criteria: list[Criterion]
    faults: list[str]
    """A clause for each test that fails."""
    measured: DailyTraffic
    simulated: DailyTraffic
    heads: list[int]
    """The stations just past the main bottlenecks, by their numbers among those that were compared."""
    left_out: list[str]
    """The corridor's stations that the files lack, or that the screening set aside."""

    @property
    def is_fit(self) -> bool:
        return not self.faults

    @property
    def verdict(self) -> str:
        return verdict_sentence(self.faults, len(self.dates), len(self.fitted_dates))


def check_corridor(
    scenario: Scenario, stations: Stations | Survey, *, days: Iterable[object] | None = None
) -> CorridorCheck:
    """Set the corridor's simulated days with no control beside the measured ones, by default all usual days.

    The corridor's stretches must name their stations, and its `start` and `duration` give the hours.
    """
    survey = stations if isinstance(stations, Survey) else survey_for(scenario, stations)
    match = matched(scenario, survey)
    has_data = days_with_data(survey, match.slots)
    usual = usual_days(survey, has_data)
    chosen = sorted(day_numbers(survey, days, "days", has_data)) or usual
    if not chosen:
        raise InputError("no day in the files has data for most of the corridor's hours", "days")
    dates = [survey.dates[day] for day in chosen]
    fitted = {str(day) for day in scenario.search.days or scenario.days}
    places, simulated = _simulated(scenario, survey, match)
    measured = _measured(survey, match, places, chosen, usual)

    speeds = survey.mainline.speed[match.stations][..., match.slots].transpose(1, 2, 0)
    guess = np.array([mean(speeds[[other for other in usual if other != day]], 0) for day in chosen])
    heads = _main_heads(survey, match)
    other_days = len(fitted) if fitted - set(dates) else math.inf
    figures = criteria(measured, simulated, heads, other_days)
    whole = score(measured, simulated, speeds[chosen], guess)
    by_day = [score(measured, simulated, speeds[chosen], guess, slice(k, k + 1)) for k in range(len(chosen))]
    most = max_speed_error(whole, by_day)
    return CorridorCheck(
        scenario=scenario,
        dates=dates,
        fitted_dates=[date for date in dates if date in fitted],
        score=whole,
        day_scores=by_day,
        max_speed_error=most,
        criteria=figures,
        faults=faults_in_words(scenario, figures, whole, most, measured, simulated),
        measured=measured,
        simulated=simulated,
        heads=heads,
        left_out=match.left_out,
    )


def _simulated(scenario: Scenario, survey: Survey, match: Match) -> tuple[CheckedStretches, DailyTraffic]:
    """Return the stretches that are compared, and their traffic on many simulated days."""
    layout, unit_km, interval = scenario.layout, scenario.unit.metres / 1000, survey.mainline.interval / HOUR
    km, lengths, free_speed = (
        values[match.stretches] * unit_km for values in (layout.station_positions, layout.lengths, layout.free_speed)
    )
    names = [layout.names[k] for k in match.stretches]
    places = CheckedStretches(names, km, lengths, free_speed, match.slots.start * interval, interval)
    days = simulate_days(CorridorProblem(scenario), runs_on_fitted_days(scenario, _RUNS, _STREAM), match.edges)
    flow = days.flow[..., match.stretches]
    # A station that nobody passes is given the least flow and speed, as a measured one is, or else the free speed.
    speed: Array = np.where(days.density > 1e-6, days.speed, layout.free_speed)[..., match.stretches] * unit_km
    return places, DailyTraffic(places, np.maximum(flow, 1.0), np.maximum(speed, 0.1), days.unseen_delay.sum(axis=1))


def _measured(
    survey: Survey, match: Match, places: CheckedStretches, chosen: list[int], usual: list[int]
) -> DailyTraffic:
    """Return the traffic on the chosen days. How far speeds understate the delay is measured on all usual days."""
    on_usual = measured_days(survey, usual or chosen, match.slots)
    days = measured_days(survey, chosen, match.slots)
    speed = with_delay_factor(days.speed, free_speeds(survey, on_usual), delay_factor(survey, on_usual))
    return DailyTraffic(places, days.flow[..., match.stations], speed[..., match.stations])


def _main_heads(survey: Survey, match: Match) -> list[int]:
    """Return the number, among the stations that are compared, of the one just past each main bottleneck."""
    delays: dict[int, float] = {}
    for neck in survey.bottlenecks_in(match.slots):
        delays[neck.station] = delays.get(neck.station, 0) + neck.delay * neck.share_of_days
    main = [station for station, delay in delays.items() if delay >= _MAIN_DELAY_SHARE * sum(delays.values())]
    heads = np.searchsorted(match.stations, main, "right").tolist()
    return sorted({head for head in heads if 0 < head < len(match.stations)})
