"""The alternatives of a study, and the road that each would make."""

from typing import Any

from vsl_core.errors import InputError, all_of
from vsl_core.scenario.documents import from_document, to_document, with_settings
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.study_sections import Alternative

_METER_CAPITAL, _SIGN_CAPITAL, _SIGN_UPKEEP_SHARE = 415_000.0, 1_590_000.0, 0.03
COST_SOURCES = (
    "A meter is taken to cost 415,000 US dollars, upkeep for ten years included, as on I-540 in Raleigh, opened in "
    "2017. Where the cabling exists, it can be about 30,000.",
    "A sign is taken to cost 1,590,000 US dollars, as a gantry with lane signals did on I-5 in Seattle, opened in "
    "2010. Its upkeep of 3% a year is our assumption.",
)
"""The sources of the usual alternatives' costs. Neither is adjusted for inflation."""
_STUDY_KEYS = ("alternative", "economics", "baseline")
_SHARED_KEYS = ("stress", "units", "duration", "start", "day", "format", "calibration")
"""What makes the simulated days, and so must be the same for all alternatives."""


def alternatives_of(scenario: Scenario) -> tuple[Alternative, ...]:
    """Return the stated alternatives. With none, return signs, meters and both, as far as the road has them."""
    if scenario.alternative:
        return scenario.alternative
    signs, meters = scenario.sign_count * _SIGN_CAPITAL, scenario.meter_count * _METER_CAPITAL
    upkeep = round(_SIGN_UPKEEP_SHARE * signs)
    usual = [("Signs", "signs", signs, upkeep), ("Meters", "meters", meters, 0)]
    if signs and meters:
        usual.append(("Signs and meters", "both", signs + meters, upkeep))
    return tuple(
        Alternative(name=name, set={"control.use": use}, capital=capital, yearly=float(yearly))
        for name, use, capital, yearly in usual
        if capital
    )


def road_with(scenario: Scenario, alternative: Alternative | None = None) -> Scenario:
    """Return the road as the alternative would make it, or as it is, with none of the study's own settings.

    A fault raises an InputError that names the alternative.
    """
    document = {key: value for key, value in to_document(scenario).items() if key not in _STUDY_KEYS}
    if alternative is None:
        return from_document(document)
    try:
        for key in alternative.set:
            if key.partition(".")[0] in _STUDY_KEYS + _SHARED_KEYS:
                raise InputError("is the same for all alternatives, so that they meet the same days", key[:100])
        changes = {key: None if value == "" else value for key, value in alternative.set.items()}
        changed = from_document(with_settings(document, changes))
        widened = _widened_bottlenecks(scenario, changed)
        return from_document(with_settings(to_document(changed), widened)) if widened else changed
    except InputError as error:
        raise named_for(alternative, error) from None


def named_for(alternative: Alternative, error: InputError) -> InputError:
    """Return the error with each of its faults under the alternative's name."""
    return all_of({f"alternative.{alternative.name}.{key}".rstrip("."): text for key, text in error.problems.items()})


def _widened_bottlenecks(before: Scenario, after: Scenario) -> dict[str, Any]:
    """Return the settings that scale each bottleneck with its lanes, unless the alternative changes it itself."""
    earlier = {
        each.name: (each.breakdown, lanes) for each, lanes in zip(before.stretch, before.layout.lanes, strict=True)
    }
    settings = {}
    for stretch, lanes in zip(after.stretch, after.layout.lanes, strict=True):
        breakdown, lanes_before = earlier.get(stretch.name, (None, lanes))
        if breakdown and breakdown == stretch.breakdown and lanes != lanes_before:
            for key in ("scale", "discharge"):
                settings[stretch.key(f"breakdown.{key}")] = float(getattr(breakdown, key) * lanes / lanes_before)
    return settings
