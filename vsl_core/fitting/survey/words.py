"""A survey in words and tables, the same on the page and on the terminal."""

from typing import Any

from vsl_core.fitting.survey import Survey
from vsl_core.fitting.survey.bottlenecks import RecurringBottleneck
from vsl_core.fitting.survey.drop import Drop
from vsl_core.scenario.units import UNITS
from vsl_core.summary import Table
from vsl_core.text import counted


def kilometres(found: Survey) -> float:
    """In one of its units of length."""
    return UNITS[found.units].metres / 1000


def speed_text(found: Survey, kmh: float) -> str:
    return f"{kmh / kilometres(found):.1f} {UNITS[found.units].speed}"


def clock_text(seconds: float) -> str:
    return f"{seconds // 3600:02.0f}:{seconds % 3600 // 60:02.0f}"


def place_text(found: Survey, bottleneck: RecurringBottleneck) -> str:
    last, *next_one = (
        f"{each.position:g}" for each in found.mainline.stations[bottleneck.station : bottleneck.station + 2]
    )
    return f"{f'between {last} and {next_one[0]}' if next_one else f'beyond {last}'} {found.position_unit}"


def drop_text(drop: Drop | None) -> str:
    if drop is None:
        return "unknown, since no breakdown was seen to begin"
    measured = f"({100 * drop.low:.1f} to {drop.high:.1%}, from {counted(drop.breakdowns, 'breakdown')})"
    size = f"{drop.share:.1%}" if drop.is_clear else "absent" if drop.high < 0 else "indistinguishable from zero"
    return f"{size} {measured}"


def overview(found: Survey) -> str:
    road, mainline = found.road, found.road.of_kind("mainline")
    first, last = (f"{found.mainline.stations[k].position:g}" for k in (0, -1))
    ramps = road.of_kind("on-ramp") | road.of_kind("off-ramp")
    counts = f"{(found.usable & mainline).sum()} of {counted(int(mainline.sum()), 'mainline station')}"
    if ramps.any():
        counts += f" and {(found.usable & ramps).sum()} of {counted(int(ramps.sum()), 'ramp')}"
    usual = counted(found.day_marks.count(""), "is a usual weekday", "are usual weekdays")
    days = f"The data covers {counted(len(found.dates), 'day')}, of which {usual}."
    if found.usual.sum() == 1 and found.bottlenecks:
        days += " One day cannot tell a bottleneck from a crash."
    return f"From {first} to {last} {found.position_unit}, {counts} can be used. {days}"


def station_table(found: Survey) -> Table:
    rows = [
        (each.id, f"{each.position:g}", each.kind, str(each.lanes or "?"), "yes" if usable else "no", reason)
        for each, usable, reason in zip(found.road.stations, found.usable, found.reasons, strict=True)
    ]
    return Table(("Station", f"Position ({found.position_unit})", "Kind", "Lanes", "Used", "Why"), rows)


def bottleneck_table(found: Survey) -> Table:
    rows = [
        (
            place_text(found, each).capitalize(),
            f"{clock_text(each.start)}–{clock_text(each.end)}",
            f"{each.share_of_days:.0%}",
            f"{'over ' * each.passes_first}{each.queue_km / kilometres(found):.1f}",
            f"{each.delay:,.0f}",
            drop_text(each.drop) if each.station + 1 < found.mainline.km.size else "its cause is not in view",
        )
        for each in sorted(found.bottlenecks, key=lambda each: -each.delay * each.share_of_days)
    ]
    return Table(
        ("Bottleneck", "Hours", "Weekdays", f"Queue ({UNITS[found.units].length})", "Delay (veh·h)", "Capacity drop"),
        rows,
    )


def survey_json(found: Survey) -> dict[str, Any]:
    stations = [
        {
            "id": each.id,
            "position": each.position,
            "kind": each.kind,
            "lanes": each.lanes,
            "usable": bool(usable),
            "reason": reason or None,
        }
        for each, usable, reason in zip(found.road.stations, found.usable, found.reasons, strict=True)
    ]
    return {
        "direction": found.direction,
        "position_unit": found.position_unit,
        "stations": stations,
        "days": [{"date": date, "odd": mark or None} for date, mark in zip(found.dates, found.day_marks, strict=True)],
        "bottlenecks": [_bottleneck_json(found, each) for each in found.bottlenecks],
        "assumptions": found.assumptions,
        "warnings": found.warnings,
    }


def _bottleneck_json(found: Survey, bottleneck: RecurringBottleneck) -> dict[str, Any]:
    around, drop = found.mainline.stations[bottleneck.station : bottleneck.station + 2], bottleneck.drop
    return {
        "position": round(sum(each.position or 0 for each in around) / len(around), 4),
        "after_station": around[0].id,
        "before_station": around[1].id if len(around) > 1 else None,
        "start": clock_text(bottleneck.start),
        "end": clock_text(bottleneck.end),
        **{name: getattr(bottleneck, name) for name in ("share_of_days", "queue_km", "passes_first", "delay")},
        "drop": drop and drop._asdict() | {"is_clear": bool(drop.is_clear)},
    }
