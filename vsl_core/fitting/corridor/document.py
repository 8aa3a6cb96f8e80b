"""A measured corridor as a scenario, with the flows of all its days."""

import math
from typing import Any

import numpy as np

from vsl_core.arrays import Array
from vsl_core.fitting.corridor.demand import Demand
from vsl_core.fitting.corridor.devices import RAMP_STORAGE, sign_stretches
from vsl_core.fitting.corridor.measuring import MeasuredCorridor
from vsl_core.fitting.corridor.occupancy import effective_length
from vsl_core.fitting.corridor.ramps import Ramp
from vsl_core.fitting.corridor.road import CELL_KM
from vsl_core.fitting.measured import station_name
from vsl_core.fitting.survey.words import kilometres
from vsl_core.scenario.documents import Document
from vsl_core.scenario.units import time_text

MODEL_ERROR = 0.12
"""The standard deviation by which a real saving is taken to differ from the model's, as a share of it."""
_SIGN_RULES = {"metric": {"lowest": 40, "step": 10, "change": 20}, "us": {"lowest": 30, "step": 5, "change": 10}}
_RAMP_LANE_CAPACITY = 1800
_REAL_RAMP_PRIORITY_FACTOR = 1.5
_STRESS_RUNS = 960
"""Two days can differ by more than the whole saving, so it takes many to judge a policy, and in each refit."""
_MIN_DEMAND_ERROR, _MAX_DEMAND_ERROR = 0.005, 0.03
_MAX_START_SHARE_OF_JAM = 0.95
_MAX_COUNT_NOISE = 0.25
_FILES_NAMED, _MAX_FILE_NAME = 3, 80


def corridor_document(corridor: MeasuredCorridor, others: MeasuredCorridor | None, ramps: list[Ramp]) -> Document:
    """Return the scenario in the survey's units, with the first estimates of the corridor's bottlenecks.

    It also has the flows of the days of `others`, to which nothing is fitted.
    """
    survey, road, unit_km = corridor.survey, corridor.road, kilometres(corridor.survey)
    parts = [corridor, others] if others else [corridor]
    dates = [date for part in parts for date in part.dates]
    demand = Demand(*map(np.concatenate, zip(*(part.demand for part in parts), strict=True)))

    def daily(values: Array, digits: int = 0) -> Document:
        by_day = dict(zip(dates, values.round(digits).tolist(), strict=True))
        return {"interval": time_text(corridor.interval / 3600), "days": by_day}

    signs = sign_stretches(corridor)
    stretches = _stretch_tables(corridor, signs)
    for ramp in ramps:
        if ramp.kind == "off-ramp":
            stretches[ramp.stretch - 1]["off_ramp"] = {"share": daily(demand.leaving_share[..., ramp.stretch - 1], 4)}
        else:
            inflow = daily(demand.joining[..., ramp.stretch])
            stretches[ramp.stretch]["on_ramp"] = {"inflow": inflow} | _on_ramp_settings(corridor, ramp)
    for bottleneck, estimate in zip(corridor.bottlenecks, corridor.estimates(), strict=True):
        variation = np.concatenate([part.variation(bottleneck.stretch, estimate) for part in parts])
        first_estimate = {"scale": estimate.scale, "shape": estimate.shape, "discharge": estimate.discharge}
        stretches[bottleneck.stretch]["breakdown"] = first_estimate | {"variation": daily(variation, 3)}

    rules, speeds = _SIGN_RULES[survey.units], road.free_speed / unit_km
    vmax = max(round(float(np.median(speeds)) / rules["step"]), 2) * rules["step"]
    seconds = corridor.slots.start * corridor.interval
    first, last = (f"{survey.mainline.stations[k].position:g}" for k in (0, -1))
    has_queue_from_beyond = demand.exit_capacity.min() < road.capacity[-1]
    checked = dates[len(corridor.days) :]
    return {
        "name": f"Fitted freeway, {first} to {last} {survey.position_unit}",
        "units": survey.units,
        "day": dates[0],
        "start": f"{dates[0]}T{seconds // 3600:02.0f}:{seconds % 3600 // 60:02.0f}:{seconds % 60:02.0f}",
        "duration": time_text((corridor.slots.stop - corridor.slots.start) * corridor.interval / 3600),
        "inflow": daily(demand.joining[..., 0]) | {"source": _files_text(survey.files)},
        **({"exit_capacity": daily(demand.exit_capacity)} if has_queue_from_beyond else {}),
        "road": {
            **{key: stretches[0][key] for key in ("lanes", "free_speed", "critical_density", "jam_density")},
            "position_unit": survey.position_unit,
            "initial_density": _initial_densities(parts),
            # So that signs at rest slow nobody.
            "overspeed": math.ceil(100 * max(speeds[signs].max(initial=0) / vmax - 1, 0) + 1e-4) / 100,
        },
        "chance": {"bunching": round(corridor.bunching, 2), "model_error": MODEL_ERROR},
        "control": {"vmin": min(rules["lowest"], vmax - rules["step"]), "vmax": vmax},
        "signs": {
            "step": rules["step"],
            "hold": "5 min",
            "max_change": rules["change"],
            "max_step_down": rules["change"],
        },
        "meters": {"hold": "1 min", "max_wait": "4 min"},
        "numerics": {
            "cell_length": CELL_KM / unit_km,
            "step": f"{corridor.interval / road.steps_in(corridor.interval):.15g} s",
        },
        "search": {"days": corridor.dates},
        "stress": _stress_errors(corridor) | {"days": checked if len(checked) > 1 else dates},
        "stretch": stretches,
    }


def _files_text(files: tuple[str, ...]) -> str:
    """Return words that name the first few detector files, within the length that a scenario allows."""
    names = [name[-_MAX_FILE_NAME:] for name in files[:_FILES_NAMED]]
    more = f" and {len(files) - len(names)} more" if files[_FILES_NAMED:] else ""
    return f"the detector files {', '.join(names)}{more}".strip()


def _stress_errors(corridor: MeasuredCorridor) -> Document:
    """Return the errors that stress runs add to the measured days, which already differ as real days do.

    That of demand is how far the mean of so few days may be off. The count noise is that of random traffic over one
    minute: platoons grow along a road, where the model's cells smooth them away.
    """
    demand = corridor.demand.daily_spread / math.sqrt(len(corridor.days)) or _MAX_DEMAND_ERROR
    noise = math.sqrt(max(corridor.bunching, 1) / (np.percentile(corridor.measured.flow, 75) / 60))
    return {
        "runs": _STRESS_RUNS,
        "demand": round(min(max(demand, _MIN_DEMAND_ERROR), _MAX_DEMAND_ERROR), 4),
        "capacity": 0.0,
        "count_noise": round(min(noise, _MAX_COUNT_NOISE), 3),
    }


def _initial_densities(parts: list[MeasuredCorridor]) -> Document:
    """Return the density per lane along the road in the first interval of each day of these parts."""
    road, unit_km = parts[0].road, kilometres(parts[0].survey)
    by_day: Document = {}
    for part in parts:
        density = np.minimum(
            part.measured.flow[:, 0] / part.measured.speed[:, 0], _MAX_START_SHARE_OF_JAM * road.jam_density
        )
        by_day |= dict(
            zip(part.dates, np.repeat(density / road.lanes * unit_km, 2, axis=1).round(3).tolist(), strict=True)
        )
    # Each stretch gives its density twice, at its start and at its end, so that the profile is flat within it.
    positions = np.repeat(road.edges - road.edges[0], 2)[1:-1] / unit_km
    return {"positions": positions.round(6).tolist(), "days": by_day}


def _stretch_tables(corridor: MeasuredCorridor, signs: list[int]) -> list[Document]:
    """Return each stretch's table without its ramps and its bottleneck."""
    road, unit_km = corridor.road, kilometres(corridor.survey)
    stretches: list[Document] = []
    for k, station in enumerate(corridor.survey.mainline.stations):
        sizes = {
            "length": road.lengths[k] / unit_km,
            "free_speed": road.free_speed[k] / unit_km,
            "critical_density": road.capacity[k] / road.free_speed[k] * unit_km / road.lanes[k],
            "jam_density": road.jam_density[k] * unit_km / road.lanes[k],
        }
        name = _unique_name(station.id, [earlier["name"] for earlier in stretches])
        stretch: dict[str, Any] = {"name": name, "station": name, "lanes": int(road.lanes[k]), "sign": k in signs}
        stretch["position"] = station.position
        stretch |= {key: float(f"{value:.6g}") for key, value in sizes.items()}
        if metres := effective_length(station, road.lanes[k]):
            stretch["effective_length"] = metres
        stretches.append(stretch)
    return stretches


def _on_ramp_settings(corridor: MeasuredCorridor, ramp: Ramp) -> Document:
    """Return an on-ramp's priority and capacity, and its meter if it gets one."""
    inflow, merged = corridor.demand.joining[..., ramp.stretch], corridor.measured.flow[..., ramp.stretch]
    above_peak = math.ceil(inflow.max() * 0.0125) * 100  # A quarter more, rounded up to 100 veh/h.
    # In a queue, a ramp gets the share of the road that it had on the measured days. One with priority would lock the
    # mainline. A real ramp gets more, since its meter may have a queue to release.
    share = float(np.percentile(inflow / merged, 98)) * (_REAL_RAMP_PRIORITY_FACTOR if ramp.is_real else 1)
    priority = min(round(share, 3), 1.0)
    settings: Document = {"priority": priority, "capacity": float(max(_RAMP_LANE_CAPACITY * ramp.lanes, above_peak))}
    if ramp.is_metered:
        storage = RAMP_STORAGE * ramp.lanes if ramp.storage is None else ramp.storage
        settings |= {"meter": True, "storage": float(storage)}
    if len(ramp.stations) == 1:
        settings["station"] = _unique_name(ramp.stations[0], [])
    return settings


def _unique_name(station: str, taken: list[str]) -> str:
    name = station_name(station)
    return f"{name} {len(taken)}" if name in taken else name
