"""What went into a result, for a reader who has no scenario file at hand."""

from vsl_core.reporting.summary.formats import number, short_percent
from vsl_core.scenario.clock import time_label
from vsl_core.scenario.form.field import FormField
from vsl_core.scenario.form.groups import LIMITS, SECTIONS, offered
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signals import Points, Profile, Series, Signal, Smoothed
from vsl_core.scenario.stretches import Stretch
from vsl_core.text import TextTable, counted

_ALWAYS_LISTED = {"objective", "search.effort", "search.seed"}


def subject(scenario: Scenario) -> str:
    """Return sentences that say which road and which hours a report is about."""
    hours = f"over {scenario.horizon:.3g} h"
    if scenario.start:
        hours = f"from {time_label(scenario, 0)} to {time_label(scenario, scenario.horizon)}"
        hours += "" if scenario.days else f" on {scenario.start:%Y-%m-%d}"
    return (
        f"{scenario.length:.3g} {scenario.unit.length} of road, {hours}. A “day” or a “peak” is one run of this period."
    )


def origin(scenario: Scenario) -> str:
    """Return a sentence that names the files on which the scenario rests, or says that it rests on none."""
    inflow = scenario.inflow
    if not (isinstance(inflow, Series) and inflow.source):
        return "Its traffic was entered by hand, and not measured."
    days = f"{counted(len(scenario.days), 'day')} from " if scenario.days else ""
    made_up = " That data is made up, and is of no real road." if _is_made_up(inflow) else ""
    return f"It rests on {days}{inflow.source}.{made_up}"


def _is_made_up(series: Series) -> bool:
    """Whether it comes from one of the samples, whose files say so in their names."""
    return "made-up" in series.source.lower()


def named_settings(scenario: Scenario) -> dict[str, list[tuple[str, str]]]:
    """Return the label and value of each setting, by the title of its section on the page."""
    sections = {"Limits": LIMITS, **SECTIONS}
    unused_sections = set()
    if scenario.solver != "metanet":
        unused_sections.add("METANET")
    if not scenario.bottleneck:
        unused_sections.add("Bottleneck")
    if not (scenario.has_chance or scenario.chance.bunching):
        unused_sections.add("Breakdown by chance")
    hidden = {"name"}
    if scenario.unit.real:  # A real road's report gives its policy's settings with the policy.
        hidden |= {field.key for field in SECTIONS["Policies"]} - _ALWAYS_LISTED
    return {
        title: [
            (field.label, _setting_text(scenario, field))
            for field in offered(scenario, fields)
            if field.key not in hidden
        ]
        for title, fields in sections.items()
        if title not in unused_sections
    }


def _setting_text(scenario: Scenario, field: FormField) -> str:
    """Return a setting's value as text, with its unit. For an empty setting, that is the default which applies."""
    value = field.value_in(scenario)
    if value == "" and field.when_empty:
        default = field.when_empty(scenario)
        if isinstance(default, str):
            return default
        value = field.shown(scenario, default)
    if field.options:
        return field.options[value]
    stored = field.stored_in(scenario)
    if isinstance(stored, Profile | Points):
        return f"a table of {counted(len(stored.values), 'point')}"
    if field.kind == "number" and isinstance(stored, float):
        rounded = float(f"{float(value):.4g}")
        value = f"{rounded:g}"  # Formatted again, so that 12000 does not read 1.2e+04.
    return f"{value} {field.unit_name(scenario)}".strip()


def stretch_table(scenario: Scenario) -> TextTable:
    """Return a row for each stretch of a corridor, with its geometry, its capacity and what it has."""
    layout, unit = scenario.layout, scenario.unit
    header = (
        "Stretch",
        f"Length ({unit.length})",
        "Lanes",
        f"Free speed ({unit.speed})",
        "Capacity (veh/h)",
        "Drop",
        "Has",
    )
    rows = [
        (
            stretch.name,
            f"{stretch.length:g}",
            f"{layout.lanes[k]:.0f}",
            f"{layout.free_speed[k]:.0f}",
            f"{layout.capacity[k]:,.0f}",
            "–" if layout.metanet else short_percent(layout.drop[k]),
            "; ".join(_features(scenario, stretch)),
        )
        for k, stretch in enumerate(scenario.stretch)
    ]
    return TextTable(header, rows)


def _features(scenario: Scenario, stretch: Stretch) -> list[str]:
    """Return a phrase for each sign, ramp, bottleneck and incident that a stretch has."""
    phrases = ["sign"] if stretch.sign else []
    if ramp := stretch.on_ramp:
        kind = "metered on-ramp" if ramp.meter else "on-ramp"
        phrases.append(kind if ramp.storage is None else f"{kind} for {counted(ramp.storage, 'vehicle')}")
    if stretch.off_ramp:
        phrases.append(f"exit for {scenario.sampled(stretch.off_ramp.share, '').mean():.0%}")
    if stretch.breakdown:
        discharge = stretch.breakdown.discharge - scenario.lost_to_ramp(stretch)
        phrases.append(f"breaks down by chance, and then passes about {round(discharge, -1):,.0f} veh/h")
    if stretch.incident:
        phrase = f"roadworks, {stretch.incident.capacity:,.0f} veh/h"
        times = scenario.times[scenario.capacities(stretch.incident) < float("inf")]
        if times.size:
            phrase += f" from {time_label(scenario, times[0])} to {time_label(scenario, times[-1] + scenario.dt)}"
        phrases.append(phrase)
    return phrases


def data_notes(scenario: Scenario) -> list[tuple[str, list[str]]]:
    """Return for each flow a sentence on its source, and the assumptions and warnings from reading its file."""
    flows: dict[str, Signal | Smoothed | None] = {"Inflow": scenario.inflow}
    flows["Target outflow"] = scenario.target if scenario.objective == "tracking" else None
    if not scenario.days:  # Else the notes of the fit speak for all ramps.
        flows |= {f"Ramp {stretch.name}": stretch.on_ramp.inflow for stretch in scenario.stretch if stretch.on_ramp}
    return [
        (f"{name}: {_source_text(scenario, signal)}.", _remarks(signal))
        for name, signal in flows.items()
        if signal is not None
    ]


def _source_text(scenario: Scenario, signal: Signal | Smoothed) -> str:
    """Return a phrase that says where a flow comes from, and gives its mean and its peak."""
    if isinstance(signal, Smoothed):
        return f"the inflow, averaged over {signal.smooth}"
    values = scenario.sampled(signal, "") * scenario.demand_factor
    unit = f" {scenario.unit.flow}".rstrip()
    size = f"{number(values.mean(), 3)}{unit} on average and {number(values.max(), 3)} at most"
    if scenario.demand_factor != 1:
        size += f", after scaling by {scenario.demand_factor:g}"
    if isinstance(signal, Series):
        source = signal.source or "a detector"
        kind = "made up" if _is_made_up(signal) else "measured"
        return f"{kind}, {counted(len(signal.values), 'interval')} of {signal.interval} from {source}; {size}"
    if isinstance(signal, Points):
        form = "a table"
    elif isinstance(signal, str):
        form = f"the formula {signal}"
    else:
        form = "a constant"
    return f"not measured, but given as {form}; {size}"


def _remarks(signal: Signal | Smoothed) -> list[str]:
    if not isinstance(signal, Series):
        return []
    return [
        *(f"Assumed: {text}" for text in signal.assumptions or ()),
        *(f"Warning: {text}" for text in signal.warnings or ()),
    ]
