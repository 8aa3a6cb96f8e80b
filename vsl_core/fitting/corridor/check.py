"""How well a fitted corridor, run as it is saved, gives what the stations measured."""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.days import mean
from vsl_core.detectors.times.written import HOUR
from vsl_core.fitting.corridor.choices import Choice
from vsl_core.fitting.corridor.setup import Setup
from vsl_core.fitting.survey import Survey
from vsl_core.scenario.documents import Document, from_document
from vsl_core.scoring.traffic import run_corridor
from vsl_core.solvers.problem import CorridorProblem

GEH_LIMIT = 5


class FlowsAndSpeeds(NamedTuple):
    """For each interval and station, in veh/h and km/h."""

    flow: Array
    speed: Array


class DayCheck(NamedTuple):
    date: str
    is_fitted: bool
    measured: FlowsAndSpeeds
    simulated: FlowsAndSpeeds
    guess: Array
    """The mean speeds of the other usual days."""


class Score(NamedTuple):
    """Over some days."""

    speed_error: float
    guess_error: float | None
    """Both are root mean squares, in km/h."""
    geh_share: float
    """Of the station-hours, those with GEH under 5."""
    measured_delay: float
    simulated_delay: float
    """Both in vehicle-hours a day, against the free speed."""


def check_days(found: Survey, setup: Setup, choice: Choice, document: Document) -> list[DayCheck]:
    road, checks = found.mainline, []
    for day in choice.days:
        others = found.usual & (np.arange(found.usual.size) != day)
        measured = FlowsAndSpeeds(road.flow[:, day, choice.slots].T, road.speed[:, day, choice.slots].T)
        simulated = _simulated(document | {"day": found.dates[day]}, setup.steps)
        guess = mean(road.speed[:, others, choice.slots], 1).T
        checks.append(DayCheck(found.dates[day], day in choice.fitted, measured, simulated, guess))
    return checks


def _simulated(document: Document, steps: int) -> FlowsAndSpeeds:
    problem = CorridorProblem(from_document(document))
    traffic, layout = run_corridor(problem, np.tile(problem.at_rest, (problem.steps, 1))), problem.layout
    starts = np.arange(0, problem.steps - steps + 1, steps)
    flows, contents = (np.add.reduceat(each, starts) for each in (traffic.station_flows, traffic.station_contents))
    speed = np.where(
        contents > 1e-9, flows * layout.cell_lengths / problem.dt / np.maximum(contents, 1e-9), layout.free_speed
    )
    return FlowsAndSpeeds(flows / (steps * problem.dt), speed * problem.scenario.unit.metres / 1000)


def score(checks: list[DayCheck], setup: Setup) -> Score:
    """Over the intervals that were measured."""
    measured, simulated = (
        FlowsAndSpeeds(*np.array([getattr(each, name) for each in checks]).swapaxes(0, 1))
        for name in ("measured", "simulated")
    )
    gaps = 0 * measured.flow * measured.speed
    measured, simulated = (FlowsAndSpeeds(each.flow + gaps, each.speed + gaps) for each in (measured, simulated))

    def error(speeds: Array) -> float:
        return float(np.sqrt(mean((speeds - measured.speed) ** 2, (0, 1, 2))))

    def delay(traffic: FlowsAndSpeeds) -> float:
        lost = traffic.flow * np.maximum(1 / traffic.speed - 1 / setup.guess.free_speed, 0) * setup.lengths
        return float(np.nansum(lost)) * setup.interval / HOUR / len(checks)

    each = min(max(round(HOUR / setup.interval), 1), gaps.shape[1])
    hours = gaps.shape[1] // each
    ours, theirs = (
        mean(traffic.flow[:, : hours * each].reshape(len(checks), hours, each, -1), 2)
        for traffic in (simulated, measured)
    )
    geh = np.sqrt(2 * (ours - theirs) ** 2 / np.maximum(ours + theirs, 1e-9))
    guessed = error(np.array([check.guess for check in checks]))
    share = float((geh < GEH_LIMIT).sum() / max(np.isfinite(geh).sum(), 1))
    return Score(
        error(simulated.speed), None if np.isnan(guessed) else guessed, share, delay(measured), delay(simulated)
    )


def travel_times(speed: Array, setup: Setup) -> Array:
    """In hours, from end to end, for a start in the middle of each interval. NaN if the trip outlasts the window."""
    hours = setup.interval / HOUR
    clock = starts = (np.arange(len(speed)) + 0.5) * hours
    for length, speeds in zip(setup.lengths, speed.T, strict=True):
        known = np.isfinite(speeds)
        clock = clock + length / (np.interp(clock, starts[known], speeds[known]) if known.any() else np.nan)
    return np.where(clock <= len(speed) * hours, clock - starts, np.nan)
