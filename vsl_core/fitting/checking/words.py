"""A check as a table and as JSON, the same on the page and on the terminal."""

import math
from typing import Any

from vsl_core.fitting.checking import CorridorCheck
from vsl_core.fitting.checking.criteria import GEH_LIMIT, MIN_GEH_SHARE, Criterion
from vsl_core.fitting.checking.verdict import amount_text
from vsl_core.text import TextTable, counted

_OUTCOMES = {True: "passes", False: "fails"}


def check_table(check: CorridorCheck) -> TextTable:
    """Return a row for each test: the measured figure, the model's, and how far apart they may be."""
    scenario, score = check.scenario, check.score

    def row(figure: Criterion) -> tuple[str, ...]:
        allowed = amount_text(scenario, "duration" if figure.quantity == "clock" else figure.quantity, figure.allowed)
        measured, simulated = (
            amount_text(scenario, figure.quantity, each) for each in (figure.measured, figure.simulated)
        )
        return figure.name[0].upper() + figure.name[1:], measured, simulated, f"± {allowed}", _OUTCOMES[figure.passes]

    rows = [row(figure) for figure in check.criteria]
    geh = (f"Hourly flows with GEH under {GEH_LIMIT}", "–", f"{score.geh_share:.0%}", f"from {MIN_GEH_SHARE:.0%}")
    rows.append((*geh, _OUTCOMES[score.flows_pass]))
    if score.guess_error is not None:
        guess, error, most = (
            amount_text(scenario, "speed", each)
            for each in (score.guess_error, score.speed_error, check.max_speed_error)
        )
        rows.append(
            (
                "Error of speeds, beside that of the other days' mean",
                guess,
                error,
                f"to {most}",
                _OUTCOMES[score.speed_error <= check.max_speed_error],
            )
        )
    return TextTable((f"On {counted(len(check.dates), 'day')}", "Measured", "Model", "Allowed", "Test"), rows)


def left_out_text(check: CorridorCheck) -> str:
    """Return a sentence on the corridor's stations that could not be compared, or "" if there are none."""
    return f"Not compared, since they are missing or set aside: {', '.join(check.left_out)}." if check.left_out else ""


def criteria_json(check: CorridorCheck) -> list[dict[str, Any]]:
    """Return each test's figures in km and hours. One that the model does not show is None."""
    return [
        figure._asdict()
        | {"simulated": None if math.isnan(figure.simulated) else figure.simulated, "passes": figure.passes}
        for figure in check.criteria
    ]


def check_json(check: CorridorCheck) -> dict[str, Any]:
    return {
        "is_fit": check.is_fit,
        "verdict": check.verdict,
        "faults": check.faults,
        "checked": check.score._asdict(),
        "criteria": criteria_json(check),
        "days": [
            {"date": date, "fitted": date in check.fitted_dates, **score._asdict()}
            for date, score in zip(check.dates, check.day_scores, strict=True)
        ],
        "left_out": check.left_out,
    }
