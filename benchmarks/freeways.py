"""Fits to three real freeways, whose files are kept beside the project, and the speed of breakdown by chance."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks.common import print_table, seconds, side_by_side
from benchmarks.memory import peak_megabytes
from tests.support.freeways import REAL, merge_by_chance, real_survey
from vsl_core import Scenario, fit_corridor
from vsl_core.models.corridor.problem import CorridorProblem
from vsl_core.scenario.documents import from_document, to_document, with_settings
from vsl_core.studies.stress import stress_errors


def _fit(name: str) -> tuple[list[str], Scenario]:
    found, hours = real_survey(name), REAL[name].hours
    fit_corridor(found, *hours, days=found.dates[2:3], check=[], effort=0.01)  # Compiles.
    started = time.perf_counter()
    fit = fit_corridor(found, *hours)
    taken, check = time.perf_counter() - started, fit.on_fitted_days
    failed = [figure.name for figure in check.criteria if not figure.passes]
    if check.score.speed_error > check.max_speed_error:
        failed.append("error of speeds")
    row = [
        f"`{name}`",
        str(len(check.dates)),
        seconds(taken),
        f"{peak_megabytes():.0f}",
        "passes" if fit.is_fit else "fails",
    ]
    row.append(f"{check.score.speed_error:.1f} / {check.score.guess_error:.1f}")
    row.append(f"{check.simulated.delay.mean():,.0f} ± {check.simulated.delay.std():,.0f}")
    row.append(f"{check.measured.delay.mean():,.0f} ± {check.measured.delay.std(ddof=1):,.0f}")
    return [*row, ", ".join(failed) or "–"], fit.scenario


def _speed_of_chance(name: str, scenario: Scenario) -> tuple[str, ...]:
    """Return a row that sets the time of 960 days with breakdown by chance beside that of the same road without."""
    without = {stretch.key("breakdown"): None for stretch in scenario.stretch} | {"chance": None}
    works = []
    for road in (scenario, from_document(with_settings(to_document(scenario), without))):
        problem, errors = CorridorProblem(road), stress_errors(road, range(960))
        at_rest = np.tile(problem.at_rest, (problem.steps, 1))
        works.append(lambda problem=problem, errors=errors, at_rest=at_rest: problem.replay_costs(at_rest, errors))
    by_chance, plain = side_by_side(*works)
    return name, seconds(by_chance), seconds(plain), f"{plain / by_chance:.2f}"


def run() -> None:
    found = {}
    for name in REAL:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            found[name] = pool.submit(_fit, name).result()
    header = ("Freeway", "Days", "Time", "Peak MB", "Check", "Speed error: model / guess (km/h)")
    header += ("Model's delay (veh·h)", "Measured delay", "Tests that fail on the fitted days")
    print_table(header, (row for row, _ in found.values()))
    roads = {"One merge": merge_by_chance(), **{f"`{name}`": scenario for name, (_, scenario) in found.items()}}
    header = ("Time to simulate 960 days on", "With breakdown by chance", "Without", "Relative speed (aim: 0.5)")
    print_table(header, (_speed_of_chance(*road) for road in roads.items()))
