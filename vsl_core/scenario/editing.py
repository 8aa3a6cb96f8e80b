"""Making a corridor and changing its parts. A new part starts from values that suit the road."""

import itertools
import string
from typing import Any, Literal

from vsl_core.errors import InputError
from vsl_core.scenario.alternatives import alternatives_of
from vsl_core.scenario.documents import Document, from_document, to_document, with_settings
from vsl_core.scenario.rules import ROAD_KEYS
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.study_sections import Alternative
from vsl_core.scenario.units import time_text

Edit = Literal["add", "remove", "earlier", "later", "sign", "on_ramp", "meter", "off_ramp", "incident", "breakdown"]
_NEW_LENGTH = {"metric": 1.0, "us": 0.5}
_NEW_RAMP = {"inflow": 600.0, "capacity": 1800.0, "storage": 60.0}
_NEW_EXIT_SHARE = 0.1
_NEW_INCIDENT_CAPACITY_SHARE = 0.7
_NEW_BREAKDOWN = {"scale": 1.1, "discharge": 0.88}
"""As shares of the stretch's capacity."""


def new_corridor() -> Scenario:
    """Return a corridor of one plain stretch, with a peak of demand that it can just carry."""
    return from_document(
        {
            "name": "New corridor",
            "units": "metric",
            "duration": "3 h",
            "inflow": {"times": ["20 min", "45 min", "90 min", "2 h"], "values": [3600, 5500, 5500, 3200]},
            "road": {"lanes": 3, "free_speed": 100, "critical_density": 20, "jam_density": 120}
            | {"initial_density": 12, "drop": 0.1},
            "control": {"vmin": 40, "vmax": 100},
            "signs": {"step": 10, "hold": "2 min", "max_change": 20, "max_step_down": 20},
            "stretch": [{"name": "A", "length": 3.0}],
        }
    )


def as_corridor(scenario: Scenario) -> Scenario:
    """Return a single road as a corridor: one stretch with a sign, and its bottleneck as a short stretch after it."""
    if not scenario.unit.real:
        raise InputError("a corridor needs real units; start from a motorway preset or from a new corridor")
    document = to_document(scenario)
    stretches: list[Document] = [{"name": "Road", "length": scenario.length, "sign": True}]
    changes: dict[str, Any] = {**dict.fromkeys(ROAD_KEYS), "format": 2, "objective": "time_spent", "road.diagram": None}
    if bottleneck := document.get("bottleneck"):
        changes["road.drop"] = bottleneck.pop("drop")
        stretches.append({"name": "Bottleneck", "length": _NEW_LENGTH[scenario.units] / 2, "incident": bottleneck})
    return from_document(
        with_settings(document, changes | {"road.free_speed": scenario.free_speed, "stretch": stretches})
    )


def edited(scenario: Scenario, edit: Edit, place: int) -> tuple[Scenario, int]:
    """Return the corridor after an edit of the stretch at index `place`, and the index of the stretch to select next.

    An edit that names a part adds it, or removes it if it is there.
    """
    document = to_document(scenario)
    stretches = document.get("stretch", [])
    if not 0 <= place < len(stretches):
        raise InputError("choose a stretch first")
    if edit == "add":
        shape = {key: value for key, value in stretches[place].items() if key in ("lanes", "free_speed")}
        place += 1
        stretches.insert(place, {"name": _unused_name(scenario), "length": _NEW_LENGTH[scenario.units], **shape})
    elif edit == "remove":
        if len(stretches) == 1:
            raise InputError("a corridor needs at least one stretch")
        del stretches[place]
        place = min(place, len(stretches) - 1)
    elif edit in ("earlier", "later"):
        moved = stretches.pop(place)
        place = min(place + 1, len(stretches)) if edit == "later" else max(place - 1, 0)
        stretches.insert(place, moved)
    else:
        stretches[place] = with_settings(stretches[place], _toggled(scenario, edit, place))
    return from_document(document), place


def with_alternative_added(scenario: Scenario) -> Scenario:
    """Return the corridor with one more alternative, which as yet is the road as it is, at no cost."""
    alternatives = alternatives_of(scenario)
    taken = {each.name for each in alternatives}
    name = next(name for k in itertools.count(len(taken) + 1) if (name := f"Alternative {k}") not in taken)
    return _with_alternatives(scenario, [*alternatives, Alternative(name=name)])


def with_alternative_removed(scenario: Scenario, place: int) -> Scenario:
    """Return the corridor without the alternative at this index. With none left, it has the usual ones again."""
    return _with_alternatives(scenario, [each for k, each in enumerate(alternatives_of(scenario)) if k != place])


def _with_alternatives(scenario: Scenario, alternatives: list[Alternative]) -> Scenario:
    return from_document(to_document(scenario) | {"alternative": [each.model_dump() for each in alternatives]})


def _toggled(scenario: Scenario, part: str, place: int) -> dict[str, Any]:
    """Return the settings that add a part to the stretch at index `place`, or remove the part if it is there."""
    stretch = scenario.stretch[place]
    match part:
        case "sign":
            return {"sign": not stretch.sign, "plan": None}
        case "on_ramp":
            return {"on_ramp": None if stretch.on_ramp else _NEW_RAMP}
        case "meter" if stretch.on_ramp:
            return {"on_ramp.meter": not stretch.metered, "on_ramp.plan": None}
        case "meter":
            return {"on_ramp": _NEW_RAMP | {"meter": True}}
        case "off_ramp":
            return {"off_ramp": None if stretch.off_ramp else {"share": _NEW_EXIT_SHARE}}
        case "breakdown":
            new = {
                key: float(round(share * scenario.layout.capacity[place], -1)) for key, share in _NEW_BREAKDOWN.items()
            }
            return {"breakdown": None if stretch.breakdown else new}
    if stretch.incident:
        return {"incident": None}
    start, end = (time_text(round(scenario.horizon * 60 * share) / 60) for share in (0.2, 0.6))
    incident = {"capacity": float(round(_NEW_INCIDENT_CAPACITY_SHARE * scenario.layout.capacity[place], -1))}
    window = {"start": start, "end": end} if start != end else {}
    return {"incident": incident | window}


def _unused_name(scenario: Scenario) -> str:
    taken = {stretch.name for stretch in scenario.stretch}
    names = ("".join(letters) for size in (1, 2) for letters in itertools.product(string.ascii_uppercase, repeat=size))
    return next(name for name in names if name not in taken)
