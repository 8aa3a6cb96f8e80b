"""Fits to three real freeways, whose files are kept beside the project, and the advice for each."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor

from benchmarks.common import print_table, seconds
from benchmarks.memory import peak_megabytes
from tests.support.freeways import REAL, real_survey
from vsl_core import advise, fit_corridor
from vsl_core.fitting.survey.words import drop_text, place_text
from vsl_core.reporting.summary.formats import share_range


def _fit(name: str, count: int) -> tuple[list[str], float, str, str]:
    """On the usual days, with the advice; or on the first `count` days, checked on as many."""
    found, case = real_survey(name), REAL[name]
    days, check = (found.dates[:count], found.dates[count : 2 * count]) if count else (case.days, case.check)
    fit_corridor(found, *case.hours, days=days[:1], check=[], effort=0.01)  # Compiles.
    started = time.perf_counter()
    fit = fit_corridor(found, *case.hours, days=days, check=check)
    taken, peak, scores = time.perf_counter() - started, peak_megabytes(), (fit.fitted, fit.checked)
    row = [f"`{name}`", f"{len(days)} + {len(check)}", seconds(taken), f"{peak:.0f}"]
    for figure in (
        lambda each: f"{each.speed_error:.1f}",
        lambda each: f"{each.guess_error:.1f}",
        lambda each: f"{each.geh_share:.0%}",
        lambda each: f"{each.simulated_delay / each.measured_delay - 1:+.0%}",
    ):
        row.append(" / ".join(map(figure, scores)))
    if count:
        return row, taken, "", ""
    drops = (
        f"{place_text(found, each)}: {drop_text(each.drop)}" for each in fit.setup.bottlenecks.values() if each.drop
    )
    advice = advise(fit.scenario)
    chosen, rests = advice.recommendation, {each.assumption: each.expectation for each in advice.sensitivities[::-1]}
    said = f"`{chosen.policy}` saves {chosen.saving_share:.1%} ({share_range(chosen.saving_share_range)})"
    said = (
        chosen.sentence if chosen.policy == "fixed_max" else f"{said}; with no drop, {rests['drop'].saving_share:.1%}"
    )
    return row, taken, "; ".join(drops), said


def run() -> None:
    found = {}
    for case in [*((name, 0) for name in REAL), ("i405n", 1), ("i405n", 10)]:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            found[case] = pool.submit(_fit, *case).result()
    header = (
        "Freeway",
        "Days",
        "Time",
        "Peak MB",
        "Speed error (km/h)",
        "Error of guessing the other days' mean (km/h)",
        "GEH under 5",
        "Delay",
    )
    print_table(header, (each[0] for each in found.values()))
    print(f"Ten times the days take {found['i405n', 10][1] / found['i405n', 1][1]:.1f} times as long.\n")
    print_table(("Freeway", "Measured drops", "Advice"), ((f"`{name}`", *found[name, 0][2:]) for name in REAL))
