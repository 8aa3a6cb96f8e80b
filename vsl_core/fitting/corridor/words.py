"""A fit's check and its ramps as tables, the same on the page and on the terminal."""

from typing import Any

from vsl_core.fitting.corridor import CorridorFit
from vsl_core.fitting.corridor.check import GEH_LIMIT, Score, score
from vsl_core.fitting.survey.words import kilometres
from vsl_core.text import TextTable


def check_table(fit: CorridorFit) -> TextTable:
    """Return the scores of the fitted days and of the checked days, each together and then day by day."""

    def row(name: str, result: Score) -> tuple[str, ...]:
        errors = (
            f"{error / kilometres(fit.survey):.1f}" if error else "–"
            for error in (result.speed_error, result.guess_error)
        )
        return (
            name,
            *errors,
            f"{result.geh_share:.0%}",
            f"{result.measured_delay:,.0f}",
            f"{result.simulated_delay:,.0f}",
        )

    rows = []
    for name, whole in (("Fitted", fit.fitted), ("Checked", fit.checked)):
        days = sorted((day for day in fit.days if day.is_fitted == (name == "Fitted")), key=lambda day: day.date)
        if whole:
            rows += [row(f"{name} days", whole), *(row(day.date, score([day], fit.setup)) for day in days)]
    unit = fit.scenario.unit.speed
    header = ("Days", f"Speed error ({unit})", f"Mean of other days ({unit})", f"GEH under {GEH_LIMIT}")
    return TextTable((*header, "Measured delay (veh·h)", "Model's delay (veh·h)"), rows)


def ramp_table(fit: CorridorFit) -> TextTable:
    names, rows = fit.scenario.layout.names, []
    for ramp in fit.ramps:
        source = f"{ramp.counted:.0%} counted by {', '.join(ramp.stations)}" if ramp.stations else "imputed"
        remark = f"More likely a detector's bias: {ramp.doubt}" if ramp.doubt else ""
        is_metered = ramp.kind == "on-ramp" and fit.scenario.stretch[ramp.stretch].metered
        kind = f"{ramp.kind}, metered" if is_metered else ramp.kind
        rows.append((f"{names[ramp.stretch - 1]} and {names[ramp.stretch]}", kind, f"{ramp.flow:,.0f}", source, remark))
    return TextTable(("Between", "Ramp", "Mean flow (veh/h)", "Source", "Remark"), rows)


def fit_json(fit: CorridorFit) -> dict[str, Any]:
    layout = fit.scenario.layout
    return {
        "is_fit": fit.is_fit,
        "verdict": fit.verdict,
        "fitted": fit.fitted._asdict(),
        "checked": fit.checked and fit.checked._asdict(),
        "days": [{"date": day.date, "fitted": day.is_fitted, **score([day], fit.setup)._asdict()} for day in fit.days],
        "stretches": [
            {"station": name, "capacity": capacity, "drop": drop}
            for name, capacity, drop in zip(layout.names, layout.capacity, layout.drop, strict=True)
        ],
        "ramps": [ramp._asdict() | {"stretch": layout.names[ramp.stretch]} for ramp in fit.ramps],
        "notes": fit.scenario.calibration,
    }
