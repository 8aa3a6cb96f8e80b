"""A survey in words and tables, the same on the page and on the terminal."""

from typing import Any

from vsl_core.fitting.survey import Survey
from vsl_core.fitting.survey.bottlenecks import RecurringBottleneck
from vsl_core.fitting.survey.drop import Drop
from vsl_core.scenario.units import UNITS
from vsl_core.text import TextTable, counted


def kilometres(survey: Survey) -> float:
    """Return the kilometres in the survey's unit of length."""
    return UNITS[survey.units].metres / 1000


def speed_text(survey: Survey, kmh: float) -> str:
    return f"{kmh / kilometres(survey):.1f} {UNITS[survey.units].speed}"


def clock_text(seconds: float) -> str:
    return f"{seconds // 3600:02.0f}:{seconds % 3600 // 60:02.0f}"


def place_text(survey: Survey, bottleneck: RecurringBottleneck) -> str:
    """Return where a bottleneck lies, such as "between 3.2 and 3.9 km" or "beyond 7 km"."""
    around = survey.mainline.stations[bottleneck.station : bottleneck.station + 2]
    if len(around) == 1:
        return f"beyond {around[0].position:g} {survey.position_unit}"
    return f"between {around[0].position:g} and {around[1].position:g} {survey.position_unit}"


def drop_text(drop: Drop | None) -> str:
    if drop is None:
        return "unknown, since no breakdown was seen to begin"
    measured = f"({100 * drop.low:.1f} to {drop.high:.1%}, from {counted(drop.breakdowns, 'breakdown')})"
    if drop.is_clear:
        return f"{drop.share:.1%} {measured}"
    if drop.high < 0:
        return f"absent {measured}"
    return f"indistinguishable from zero {measured}"


def overview(survey: Survey) -> str:
    """Return a few sentences on how many of the stations and days can be used."""
    road, mainline = survey.road, survey.road.of_kind("mainline")
    first, last = (f"{survey.mainline.stations[k].position:g}" for k in (0, -1))
    ramps = road.of_kind("on-ramp") | road.of_kind("off-ramp")
    counts = f"{(survey.usable & mainline).sum()} of {counted(int(mainline.sum()), 'mainline station')}"
    if ramps.any():
        counts += f" and {(survey.usable & ramps).sum()} of {counted(int(ramps.sum()), 'ramp')}"
    usual = counted(survey.day_marks.count(""), "is a usual weekday", "are usual weekdays")
    days = f"The data covers {counted(len(survey.dates), 'day')}, of which {usual}."
    if survey.usual.sum() == 1 and survey.bottlenecks:
        days += " One day cannot tell a bottleneck from a crash."
    return f"From {first} to {last} {survey.position_unit}, {counts} can be used. {days}"


def station_table(survey: Survey) -> TextTable:
    rows = [
        (
            station.id,
            f"{station.position:g}",
            station.kind,
            str(station.lanes or "?"),
            "yes" if usable else "no",
            reason,
        )
        for station, usable, reason in zip(survey.road.stations, survey.usable, survey.reasons, strict=True)
    ]
    return TextTable(("Station", f"Position ({survey.position_unit})", "Kind", "Lanes", "Used", "Why"), rows)


def _queue_text(survey: Survey, bottleneck: RecurringBottleneck) -> str:
    length = f"{bottleneck.queue_km / kilometres(survey):.1f}"
    return f"over {length}" if bottleneck.passes_first else length


def bottleneck_table(survey: Survey) -> TextTable:
    rows = [
        (
            place_text(survey, neck).capitalize(),
            f"{clock_text(neck.start)}–{clock_text(neck.end)}",
            f"{neck.share_of_days:.0%}",
            _queue_text(survey, neck),
            f"{neck.delay:,.0f}",
            drop_text(neck.drop) if neck.station + 1 < survey.mainline.km.size else "its cause is not in view",
        )
        for neck in sorted(survey.bottlenecks, key=lambda neck: -neck.delay * neck.share_of_days)
    ]
    return TextTable(
        ("Bottleneck", "Hours", "Weekdays", f"Queue ({UNITS[survey.units].length})", "Delay (veh·h)", "Capacity drop"),
        rows,
    )


def survey_json(survey: Survey) -> dict[str, Any]:
    stations = [
        {
            "id": station.id,
            "position": station.position,
            "kind": station.kind,
            "lanes": station.lanes,
            "usable": bool(usable),
            "reason": reason or None,
        }
        for station, usable, reason in zip(survey.road.stations, survey.usable, survey.reasons, strict=True)
    ]
    return {
        "direction": survey.direction,
        "position_unit": survey.position_unit,
        "stations": stations,
        "days": [
            {"date": date, "odd": mark or None} for date, mark in zip(survey.dates, survey.day_marks, strict=True)
        ],
        "bottlenecks": [_bottleneck_json(survey, neck) for neck in survey.bottlenecks],
        "assumptions": survey.assumptions,
        "warnings": survey.warnings,
    }


def _bottleneck_json(survey: Survey, bottleneck: RecurringBottleneck) -> dict[str, Any]:
    around = survey.mainline.stations[bottleneck.station : bottleneck.station + 2]
    drop = bottleneck.drop
    return {
        "position": round(sum(station.position or 0 for station in around) / len(around), 4),
        "after_station": around[0].id,
        "before_station": around[1].id if len(around) > 1 else None,
        "start": clock_text(bottleneck.start),
        "end": clock_text(bottleneck.end),
        **{name: getattr(bottleneck, name) for name in ("share_of_days", "queue_km", "passes_first", "delay")},
        "drop": drop and drop._asdict() | {"is_clear": bool(drop.is_clear)},
    }
