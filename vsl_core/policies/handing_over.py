"""A policy's result as the settings of a controller that runs outside the model."""

import math
from dataclasses import replace

import numpy as np

from vsl_core.arrays import Array
from vsl_core.errors import InputError
from vsl_core.laws.rules import MeterRules
from vsl_core.laws.settings import ControllerSettings
from vsl_core.laws.timetable import TimetableMeter, TimetableSign
from vsl_core.models.problem import Problem
from vsl_core.models.sign_rules import can_be_shown
from vsl_core.operating.checks import watched_ids
from vsl_core.policies.base import Policy
from vsl_core.result import Result
from vsl_core.scenario.clock import time_of_day
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signs import sign_rules


def check_fits_a_file(scenario: Scenario, policy: Policy) -> None:
    """Raise InputError unless a controller file can hold this policy on this road."""
    if not scenario.unit.real:
        raise InputError('a controller is for real signs, so it needs units "metric" or "us"', "units")
    if not policy.fits_a_file:
        raise InputError(f"{policy.label} needs a model running live; a file holds only laws and timetables", "policy")


def controller_settings(problem: Problem, policy: Policy, result: Result) -> ControllerSettings:
    """Return the law with the result's gains, or else the result's timetable. With no control it has no law at all."""
    scenario = problem.scenario
    check_fits_a_file(scenario, policy)
    if policy.law:
        settings = policy.law(problem).settings_with(result.gains or {})
    elif can_be_shown(scenario, result):
        settings = _timetables(problem, result)
    else:
        raise InputError(
            f"{policy.label} breaks the rules of the signs or meters, so no controller can run it", "policy"
        )
    watched, signs = watched_ids(settings), {sign.id for sign in settings.signs}
    stations = tuple(
        replace(station, sign=station.sign if station.sign in signs else None)
        for station in settings.stations
        if station.id in watched
    )
    return replace(settings, name=scenario.name, units=scenario.units, stations=stations)


def _timetables(problem: Problem, result: Result) -> ControllerSettings:
    """Return the timetables of the signs and of the meters. A kind of control that never acts is left out."""
    scenario, signs = problem.scenario, problem.signs
    acts = (result.controls != problem.at_rest).any(axis=0)
    settings = ControllerSettings()
    if acts.any() and scenario.horizon > 24:
        raise InputError("a timetable repeats each day, so it can cover at most 24 hours", "duration")

    def entries(column: int, hold: float) -> tuple[tuple[float, float], ...]:
        return _daily_entries(problem, result.controls[:, column], hold, problem.at_rest[column])

    if acts[:signs].any():
        timetables = (
            TimetableSign(id=name, timetable=entries(k, scenario.sign_hold)) for k, name in enumerate(problem.sign_ids)
        )
        settings = replace(settings, sign_law="timetable", sign_rules=sign_rules(scenario), signs=tuple(timetables))
    metered = [k for k, stretch in enumerate(scenario.stretch) if stretch.metered]
    meters = []
    for column, k in enumerate(metered, start=signs):
        ramp = scenario.stretch[k].on_ramp
        if ramp and acts[column]:
            meters.append(
                TimetableMeter(
                    id=problem.stations[k].id,
                    min_rate=scenario.meters.min_rate,
                    max_rate=ramp.highest_rate,
                    capacity=ramp.capacity,
                    timetable=entries(column, scenario.meter_hold),
                )
            )
    if meters:  # They were judged with no limit on waits, and their entries keep the hold.
        settings = replace(
            settings, meter_law="timetable", meter_rules=MeterRules(max_wait=math.inf), meters=tuple(meters)
        )
    return settings


def _daily_entries(problem: Problem, values: Array, hold: float, at_rest: float) -> tuple[tuple[float, float], ...]:
    """Return one control's changes by their time of day, from its value in each step. After the run it is at rest."""
    scenario = problem.scenario
    by_hold = values[problem.edges(hold)[:-1]]
    changes = [(k * hold, by_hold[k]) for k in np.flatnonzero(np.diff(by_hold, prepend=-1)).tolist()]
    if by_hold[-1] != at_rest and scenario.horizon < 24:
        changes.append((scenario.horizon, at_rest))
    return tuple(
        sorted((round(time_of_day(scenario, time) * 3600) / 3600 % 24, float(value)) for time, value in changes)
    )
