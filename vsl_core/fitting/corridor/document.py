"""A fit as a scenario, with signs proposed before its bottlenecks and meters on its real ramps."""

import math
from typing import Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.fitting.corridor.choices import Choice
from vsl_core.fitting.corridor.occupancy import effective_length
from vsl_core.fitting.corridor.ramps import Ramp
from vsl_core.fitting.corridor.search import FittedModel
from vsl_core.fitting.corridor.setup import CELL_KM, RoadParameters, Setup
from vsl_core.fitting.survey import Survey
from vsl_core.scenario.documents import Document
from vsl_core.scenario.units import UNITS, time_text

_SIGN_RULES = {"metric": {"lowest": 40, "step": 10, "change": 20}, "us": {"lowest": 30, "step": 5, "change": 10}}
_SIGN_REACH_KM, _METER_REACH_KM = 6.0, 8.0
"""How far upstream of a bottleneck signs and meters are proposed."""
_MIN_SIGN_GAP_KM = 0.7
_MAX_SIGNS_PER_BOTTLENECK = 4
RAMP_STORAGE = 60
"""The vehicles that may wait in each lane of a metered ramp, unless the list of stations says."""
_RAMP_LANE_CAPACITY = 1800


def corridor_document(survey: Survey, setup: Setup, choice: Choice, fit: FittedModel, ramps: list[Ramp]) -> Document:
    """Return the scenario of a fit as a document in the survey's units, with the flows of all its days."""
    road, flows = fit
    unit_km = UNITS[survey.units].metres / 1000
    dates = [survey.dates[day] for day in choice.days]

    def daily(values: Array, digits: int = 0) -> Document:
        by_day = {date: values[:, day].round(digits).tolist() for day, date in enumerate(dates)}
        return {"interval": time_text(setup.interval / 3600), "days": by_day}

    signs = _signs(setup)
    stretches = _stretch_tables(setup, road, signs, unit_km)
    for ramp in ramps:
        if ramp.kind == "off-ramp":
            stretches[ramp.stretch - 1]["off_ramp"] = {"share": daily(flows.leaving_share[:, ramp.stretch - 1], 4)}
        else:
            inflow = flows.joining[:, ramp.stretch]
            stretches[ramp.stretch]["on_ramp"] = {"inflow": daily(inflow)} | _on_ramp_settings(setup, ramp, inflow)

    rules = _SIGN_RULES[survey.units]
    speeds = road.free_speed / unit_km
    vmax = max(round(float(np.median(speeds)) / rules["step"]), 2) * rules["step"]
    starts = [setup.start_profile(day) for day in range(len(dates))]
    densities = {
        date: (np.array(start.values) * unit_km).round(3).tolist() for date, start in zip(dates, starts, strict=True)
    }
    seconds = choice.slots.start * setup.interval
    hours = (choice.slots.stop - choice.slots.start) * setup.interval / 3600
    first, last = (f"{setup.mainline.stations[k].position:g}" for k in (0, -1))
    fitted, checked = dates[: len(choice.fitted)], dates[len(choice.fitted) :]
    return {
        "name": f"Fitted freeway, {first} to {last} {survey.position_unit}",
        "units": survey.units,
        "day": dates[0],
        "start": f"{dates[0]}T{seconds // 3600:02.0f}:{seconds % 3600 // 60:02.0f}:{seconds % 60:02.0f}",
        "duration": time_text(hours),
        "inflow": daily(flows.joining[:, 0]) | {"source": "the fit to the stations"},
        **({"exit_capacity": daily(flows.exit_capacity)} if flows.exit_capacity.min() < road.capacity[-1] else {}),
        "road": {
            **{key: stretches[0][key] for key in ("lanes", "free_speed", "critical_density", "jam_density")},
            "position_unit": survey.position_unit,
            "initial_density": {
                "positions": (np.array(starts[0].positions) / unit_km).round(6).tolist(),
                "days": densities,
            },
            # So that signs at rest slow nobody.
            "overspeed": math.ceil(100 * max(speeds[signs].max(initial=0) / vmax - 1, 0) + 1e-4) / 100,
        },
        "control": {"vmin": min(rules["lowest"], vmax - rules["step"]), "vmax": vmax},
        "signs": {
            "step": rules["step"],
            "hold": "5 min",
            "max_change": rules["change"],
            "max_step_down": rules["change"],
        },
        "meters": {"hold": "5 min"},
        "numerics": {"cell_length": CELL_KM / unit_km, "step": f"{setup.interval / setup.steps:.15g} s"},
        # Plans are made for the fitted days, and judged on the others.
        "search": {"days": fitted},
        "stress": {"days": checked if len(checked) > 1 else dates},
        "stretch": stretches,
    }


def _stretch_tables(setup: Setup, road: RoadParameters, signs: list[int], unit_km: float) -> list[Document]:
    """Return each stretch's table without its ramps, in a unit of length that is `unit_km` kilometres long."""
    stretches: list[Document] = []
    for k, station in enumerate(setup.mainline.stations):
        sizes = {
            "length": setup.lengths[k] / unit_km,
            "free_speed": road.free_speed[k] / unit_km,
            "critical_density": road.capacity[k] / road.free_speed[k] * unit_km / setup.lanes[k],
            "jam_density": road.jam_density[k] * unit_km / setup.lanes[k],
        }
        name = _unique_name(station.id, [earlier["name"] for earlier in stretches])
        stretch: dict[str, Any] = {"name": name, "station": name, "lanes": int(setup.lanes[k]), "sign": k in signs}
        stretch["position"] = station.position
        stretch |= {key: float(f"{value:.6g}") for key, value in sizes.items()}
        if metres := effective_length(station, setup.lanes[k]):
            stretch["effective_length"] = metres
        if road.drop[k]:
            stretch["drop"] = round(float(road.drop[k]), 4)
        stretches.append(stretch)
    return stretches


def _on_ramp_settings(setup: Setup, ramp: Ramp, inflow: Array) -> Document:
    """Return an on-ramp's priority and capacity, and a meter if the ramp is real and feeds a bottleneck."""
    above_peak = math.ceil(inflow.max() * 0.0125) * 100  # A quarter more, rounded up to 100 veh/h.
    # What stations counted did get onto the road, so the ramp has priority.
    settings: Document = {"priority": 1.0, "capacity": float(max(_RAMP_LANE_CAPACITY * ramp.lanes, above_peak))}
    if ramp.is_real and _feeds_a_bottleneck(setup, ramp.stretch):
        storage = RAMP_STORAGE * ramp.lanes if ramp.storage is None else ramp.storage
        settings |= {"meter": True, "storage": float(storage)}
    if len(ramp.stations) == 1:
        settings["station"] = _unique_name(ramp.stations[0], [])
    return settings


def _unique_name(station: str, taken: list[str]) -> str:
    name = "".join(filter(str.isprintable, station))[-36:].strip() or "station"
    return f"{name} {len(taken)}" if name in taken else name


def _bottleneck_stretches(setup: Setup) -> list[int]:
    """Return the stretches at whose start a bottleneck lies. With none, the road's end stands in for one."""
    return sorted(setup.bottlenecks) or [len(setup.lanes)]


def _signs(setup: Setup) -> list[int]:
    """Return the stretches that get a sign: a few before each bottleneck.

    The stretch right before the bottleneck is left free, for traffic to gather speed.
    """
    signs: list[int] = []
    for head in _bottleneck_stretches(setup):
        placed = 0
        nearest = head - 2 if head > 1 else head - 1
        for k in range(nearest, -1, -1):
            is_clear = all(abs(setup.edges[k] - setup.edges[other]) >= _MIN_SIGN_GAP_KM for other in signs)
            if (
                is_clear
                and placed < _MAX_SIGNS_PER_BOTTLENECK
                and setup.edges[head] - setup.edges[k + 1] <= _SIGN_REACH_KM
            ):
                signs.append(k)
                placed += 1
    return sorted(signs)


def _feeds_a_bottleneck(setup: Setup, stretch: int) -> bool:
    return any(
        0 <= setup.edges[head] - setup.edges[stretch] <= _METER_REACH_KM for head in _bottleneck_stretches(setup)
    )
