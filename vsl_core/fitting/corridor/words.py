"""A fit's ramps as a table, and the whole of it as JSON."""

from typing import Any

from vsl_core.fitting.checking.words import criteria_json
from vsl_core.fitting.corridor import CorridorFit
from vsl_core.fitting.corridor.notes import bottleneck_figures
from vsl_core.scenario.untried import what_was_not_tried
from vsl_core.text import TextTable


def ramp_table(fit: CorridorFit) -> TextTable:
    names, rows = fit.scenario.layout.names, []
    for ramp in fit.ramps:
        source = f"{ramp.counted:.0%} counted by {', '.join(ramp.stations)}" if ramp.stations else "imputed"
        remark = f"More likely a detector's bias: {ramp.doubt}" if ramp.doubt else ""
        kind = f"{ramp.kind}, metered" if ramp.is_metered else ramp.kind
        rows.append((f"{names[ramp.stretch - 1]} and {names[ramp.stretch]}", kind, f"{ramp.flow:,.0f}", source, remark))
    return TextTable(("Between", "Ramp", "Mean flow (veh/h)", "Source", "Remark"), rows)


def fit_json(fit: CorridorFit) -> dict[str, Any]:
    layout, figures = fit.scenario.layout, bottleneck_figures(fit.corridor, fit.estimates)
    stretches = [
        {"station": name, "capacity": each, "drop": 0.0}
        for name, each in zip(layout.names, layout.capacity, strict=True)
    ]
    for k, figure in figures.items():
        breakdown = layout.breakdowns[k].model_dump(exclude={"variation", "refits"})
        stretches[k] |= figure._asdict() | {"drop": figure.drop, "breakdown": breakdown}
    checks = {"fitted": fit.on_fitted_days, "checked": fit.on_other_days}
    # A day that was held back for the check is listed with its score there.
    days = {
        date: {"date": date, "fitted": role == "fitted", **score._asdict()}
        for role, check in checks.items()
        if check
        for date, score in zip(check.dates, check.day_scores, strict=True)
    }
    return {
        "is_fit": fit.is_fit,
        "verdict": fit.verdict,
        "fitted": fit.fitted._asdict(),
        "checked": fit.checked and fit.checked._asdict(),
        "criteria": {role: check and criteria_json(check) for role, check in checks.items()},
        "days": list(days.values()),
        "stretches": stretches,
        "not_tried": what_was_not_tried(fit.scenario),
        "ramps": [ramp._asdict() | {"stretch": layout.names[ramp.stretch]} for ramp in fit.ramps],
        "notes": fit.scenario.calibration,
    }
