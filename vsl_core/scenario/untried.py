"""What a fitted corridor cannot try, and which data would settle it."""

from vsl_core.scenario.schema import Scenario
from vsl_core.text import counted

METER_REACH_KM = 8.0
"""A meter is worth trying up to this far before a bottleneck."""
_MIN_RAMP_FLOW = 300
"""A ramp with less traffic, in veh/h, has too little to meter."""
_MAX_NAMED = 6


def unmetered_ramps(scenario: Scenario) -> list[str]:
    """Return the names of a fitted corridor's stretches whose on-ramp has no meter, though one could matter there."""
    if not (scenario.days and scenario.calibration):
        return []
    layout, reach = scenario.layout, 1000 * METER_REACH_KM / scenario.unit.metres
    heads = [k for k, stretch in enumerate(scenario.stretch) if stretch.breakdown or stretch.drop] or [
        len(layout.names)
    ]
    return [
        stretch.name
        for k, stretch in enumerate(scenario.stretch)
        if stretch.on_ramp
        and not stretch.metered
        and any(0 <= layout.bounds[head] - layout.bounds[k] <= reach for head in heads)
        and scenario.sampled(stretch.on_ramp.inflow, stretch.key("on_ramp.inflow")).mean() >= _MIN_RAMP_FLOW
    ]


def what_was_not_tried(scenario: Scenario) -> str:
    """Return sentences on the meters that no policy can try on a fitted corridor, or "" if it lacks none."""
    names = unmetered_ramps(scenario)
    if not names:
        return ""
    places = ", ".join(names[:_MAX_NAMED]) + (" and others" if len(names) > _MAX_NAMED else "")
    subject = "No further meter is" if scenario.meter_count else "No ramp meter is"
    return (
        f"{subject} tried: traffic seems to join before {counted(len(names), 'station')} ({places}), but a fit "
        "proposes a meter only on a ramp that detectors counted. If these are real on-ramps, confirm them when you fit "
        "the road, on the Data page or with --ramps. Five-minute counts on each ramp, and its storage, would settle "
        "what meters can gain."
    )
