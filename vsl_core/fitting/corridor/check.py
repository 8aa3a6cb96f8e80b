"""How closely a fitted corridor, simulated as it is saved, reproduces what the stations measured."""

from typing import NamedTuple

import numpy as np

from vsl_core.arrays import Array
from vsl_core.detectors.days import mean
from vsl_core.detectors.written_times import HOUR
from vsl_core.fitting.corridor.choices import Choice
from vsl_core.fitting.corridor.setup import Setup
from vsl_core.fitting.survey import Survey
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.models.corridor.traffic import run_corridor
from vsl_core.scenario.documents import Document, from_document

GEH_LIMIT = 5


class FlowsAndSpeeds(NamedTuple):
    """Flows in veh/h and speeds in km/h, indexed by interval and station."""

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
    """How well the model matches the measurements over some days."""

    speed_error: float
    guess_error: float | None
    """Both are root mean squares in km/h: of the model's error, and of the error of the other days' mean speeds."""
    geh_share: float
    """The share of the stations' hourly flows whose GEH statistic is under 5."""
    measured_delay: float
    simulated_delay: float
    """Both are in vehicle-hours a day, against the free speed."""


def check_days(survey: Survey, setup: Setup, choice: Choice, document: Document) -> list[DayCheck]:
    """Simulate each fitted and checked day of the scenario in `document`, and return it beside its measurements."""
    road, checks = survey.mainline, []
    for day in choice.days:
        others = survey.usual & (np.arange(survey.usual.size) != day)
        measured = FlowsAndSpeeds(road.flow[:, day, choice.slots].T, road.speed[:, day, choice.slots].T)
        simulated = _simulated(document | {"day": survey.dates[day]}, setup.steps)
        guess = mean(road.speed[:, others, choice.slots], 1).T
        checks.append(DayCheck(survey.dates[day], day in choice.fitted, measured, simulated, guess))
    return checks


def _simulated(document: Document, steps: int) -> FlowsAndSpeeds:
    """Return what the stations would read with no control, averaged over intervals of `steps` time steps."""
    problem = CorridorProblem(from_document(document))
    layout = problem.layout
    traffic = run_corridor(problem.model, layout, np.tile(problem.at_rest, (problem.steps, 1)))
    starts = np.arange(0, problem.steps - steps + 1, steps)
    flows, contents = (np.add.reduceat(values, starts) for values in (traffic.station_flows, traffic.station_contents))
    speed = np.where(
        contents > 1e-9, flows * layout.cell_lengths / problem.dt / np.maximum(contents, 1e-9), layout.free_speed
    )
    return FlowsAndSpeeds(flows / (steps * problem.dt), speed * problem.scenario.unit.metres / 1000)


def score(checks: list[DayCheck], setup: Setup) -> Score:
    """Return the score over these days, counting only the intervals that were measured."""
    measured, simulated = (
        FlowsAndSpeeds(*np.array([getattr(check, name) for check in checks]).swapaxes(0, 1))
        for name in ("measured", "simulated")
    )
    gaps = 0 * measured.flow * measured.speed  # NaN where either is missing, and otherwise 0.
    measured, simulated = (
        FlowsAndSpeeds(traffic.flow + gaps, traffic.speed + gaps) for traffic in (measured, simulated)
    )

    def rms_error(speeds: Array) -> float:
        return float(np.sqrt(mean((speeds - measured.speed) ** 2, (0, 1, 2))))

    def delay(traffic: FlowsAndSpeeds) -> float:
        lost = traffic.flow * np.maximum(1 / traffic.speed - 1 / setup.guess.free_speed, 0) * setup.lengths
        return float(np.nansum(lost)) * setup.interval / HOUR / len(checks)

    per_hour = min(max(round(HOUR / setup.interval), 1), gaps.shape[1])
    hours = gaps.shape[1] // per_hour
    simulated_hourly, measured_hourly = (
        mean(traffic.flow[:, : hours * per_hour].reshape(len(checks), hours, per_hour, -1), 2)
        for traffic in (simulated, measured)
    )
    geh = np.sqrt(2 * (simulated_hourly - measured_hourly) ** 2 / np.maximum(simulated_hourly + measured_hourly, 1e-9))
    guess_error = rms_error(np.array([check.guess for check in checks]))
    geh_share = float((geh < GEH_LIMIT).sum() / max(np.isfinite(geh).sum(), 1))
    return Score(
        rms_error(simulated.speed),
        None if np.isnan(guess_error) else guess_error,
        geh_share,
        delay(measured),
        delay(simulated),
    )


def travel_times(speed: Array, setup: Setup) -> Array:
    """Return the hours from end to end for a start in the middle of each interval, or NaN if the window ends first.

    `speed` is in km/h, indexed by interval and station.
    """
    hours = setup.interval / HOUR
    clock = starts = (np.arange(len(speed)) + 0.5) * hours
    for length, speeds in zip(setup.lengths, speed.T, strict=True):
        known = np.isfinite(speeds)
        clock = clock + length / (np.interp(clock, starts[known], speeds[known]) if known.any() else np.nan)
    return np.where(clock <= len(speed) * hours, clock - starts, np.nan)
