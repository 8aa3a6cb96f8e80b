"""A fit as a scenario, with signs proposed before its bottlenecks and meters on its real ramps."""

import math
from typing import Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.fitting.corridor.choices import Choice
from vsl_core.fitting.corridor.ramps import Ramp
from vsl_core.fitting.corridor.search import FittedModel
from vsl_core.fitting.corridor.setup import CELL_KM, Setup
from vsl_core.fitting.survey import Survey
from vsl_core.scenario.documents import Document
from vsl_core.scenario.units import UNITS, time_text

_SIGNS = {"metric": {"lowest": 40, "step": 10, "change": 20}, "us": {"lowest": 30, "step": 5, "change": 10}}
_SIGN_REACH_KM, _SIGN_GAP_KM, _SIGNS_EACH = 6.0, 0.7, 4
_METER_REACH_KM = 8.0
RAMP_STORAGE, _RAMP_LANE_FLOW = 60, 1800


def corridor_document(found: Survey, setup: Setup, choice: Choice, fit: FittedModel, ramps: list[Ramp]) -> Document:
    length, (road, flows) = UNITS[found.units].metres / 1000, fit
    dates = [found.dates[day] for day in choice.days]

    def daily(values: Array, digits: int = 0) -> Document:
        by_day = {date: values[:, day].round(digits).tolist() for day, date in enumerate(dates)}
        return {"interval": time_text(setup.interval / 3600), "days": by_day}

    signs = _signs(setup)
    stretches: list[Document] = []
    for k, station in enumerate(setup.mainline.stations):
        sizes = {"length": setup.lengths[k] / length, "free_speed": road.free_speed[k] / length}
        sizes["critical_density"] = road.capacity[k] / road.free_speed[k] * length / setup.lanes[k]
        sizes["jam_density"] = road.jam_density[k] * length / setup.lanes[k]
        name = _name(station.id, [each["name"] for each in stretches])
        stretch: dict[str, Any] = {"name": name, "station": name, "lanes": int(setup.lanes[k]), "sign": k in signs}
        stretch["position"] = station.position
        stretch |= {key: float(f"{value:.6g}") for key, value in sizes.items()}
        stretches.append(stretch | ({"drop": round(float(road.drop[k]), 4)} if road.drop[k] else {}))
    for ramp in ramps:
        if ramp.kind == "off-ramp":
            stretches[ramp.stretch - 1]["off_ramp"] = {"share": daily(flows.leaving_share[:, ramp.stretch - 1], 4)}
            continue
        inflow = flows.joining[:, ramp.stretch]
        # What stations counted did get onto the road, so the ramp has priority.
        table = {"inflow": daily(inflow), "priority": 1.0}
        table["capacity"] = float(max(_RAMP_LANE_FLOW * ramp.lanes, math.ceil(inflow.max() * 0.0125) * 100))
        if ramp.is_real and _feeds_a_bottleneck(setup, ramp.stretch):
            table |= {"meter": True, "storage": float(RAMP_STORAGE * ramp.lanes)}
        stretches[ramp.stretch]["on_ramp"] = table

    rules, speeds = _SIGNS[found.units], road.free_speed / length
    vmax = max(round(float(np.median(speeds)) / rules["step"]), 2) * rules["step"]
    starts = [setup.start_profile(day) for day in range(len(dates))]
    densities = {
        date: (np.array(each.values) * length).round(3).tolist() for date, each in zip(dates, starts, strict=True)
    }
    seconds, hours = (
        choice.slots.start * setup.interval,
        (choice.slots.stop - choice.slots.start) * setup.interval / 3600,
    )
    first, last = (f"{setup.mainline.stations[k].position:g}" for k in (0, -1))
    fitted, checked = dates[: len(choice.fitted)], dates[len(choice.fitted) :]
    return {
        "name": f"Fitted freeway, {first} to {last} {found.position_unit}",
        "units": found.units,
        "day": dates[0],
        "start": f"{dates[0]}T{seconds // 3600:02.0f}:{seconds % 3600 // 60:02.0f}:{seconds % 60:02.0f}",
        "duration": time_text(hours),
        "inflow": daily(flows.joining[:, 0]) | {"source": "the fit to the stations"},
        **({"exit_capacity": daily(flows.exit_capacity)} if flows.exit_capacity.min() < road.capacity[-1] else {}),
        "road": {
            **{key: stretches[0][key] for key in ("lanes", "free_speed", "critical_density", "jam_density")},
            "position_unit": found.position_unit,
            "initial_density": {
                "positions": (np.array(starts[0].positions) / length).round(6).tolist(),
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
        "numerics": {"cell_length": CELL_KM / length, "step": f"{setup.interval / setup.steps:.15g} s"},
        # Plans are made for the fitted days, and judged on the others.
        "search": {"days": fitted},
        "stress": {"days": checked if len(checked) > 1 else dates},
        "stretch": stretches,
    }


def _name(station: str, taken: list[str]) -> str:
    name = "".join(filter(str.isprintable, station))[-36:].strip() or "station"
    return f"{name} {len(taken)}" if name in taken else name


def _heads(setup: Setup) -> list[int]:
    return sorted(setup.bottlenecks) or [len(setup.lanes)]


def _signs(setup: Setup) -> list[int]:
    """A few before each bottleneck. The stretch right before it is left free, for traffic to gather speed."""
    signs: list[int] = []
    for head in _heads(setup):
        own = 0
        for k in range(head - 1 - (head > 1), -1, -1):
            is_clear = all(abs(setup.edges[k] - setup.edges[other]) >= _SIGN_GAP_KM for other in signs)
            if is_clear and own < _SIGNS_EACH and setup.edges[head] - setup.edges[k + 1] <= _SIGN_REACH_KM:
                signs.append(k)
                own += 1
    return sorted(signs)


def _feeds_a_bottleneck(setup: Setup, stretch: int) -> bool:
    return any(0 <= setup.edges[head] - setup.edges[stretch] <= _METER_REACH_KM for head in _heads(setup))
