"""What went into a result, for a reader who has no scenario file at hand."""

from vsl_core.scenario.clock import time_label
from vsl_core.scenario.schema import Scenario
from vsl_core.scenario.signals import Points, Profile, Series, Signal, Smoothed
from vsl_core.settings.catalogue import LIMITS, SECTIONS, offered
from vsl_core.settings.field import Field
from vsl_core.summary.formats import Table, number, short_percent
from vsl_core.text import counted

_POLICY_SETTINGS = {"objective", "search.effort", "search.seed"}


def named_settings(scenario: Scenario) -> dict[str, list[tuple[str, str]]]:
    """Under the page's names. A setting that is empty is given as what then holds."""
    sections = {"Limits": LIMITS, **SECTIONS}
    idle = {"METANET"} if scenario.solver != "metanet" else set()
    idle |= set() if scenario.bottleneck else {"Bottleneck"}
    # A real road's report gives its policy's settings with the policy.
    hidden = {"name", *(field.key for field in SECTIONS["Policies"] if scenario.unit.real)} - _POLICY_SETTINGS
    return {
        title: [
            (field.label, _value(scenario, field)) for field in offered(scenario, fields) if field.key not in hidden
        ]
        for title, fields in sections.items()
        if title not in idle
    }


def _value(scenario: Scenario, field: Field) -> str:
    value = field.value_in(scenario)
    if value == "" and field.when_empty:
        if isinstance(default := field.when_empty(scenario), str):
            return default
        value = field.shown(scenario, default)
    if field.options:
        return field.options[value]
    if isinstance(stored := field.stored_in(scenario), Profile | Points):
        return f"a table of {counted(len(stored.values), 'point')}"
    if field.kind == "number" and isinstance(stored, float):
        value = f"{float(f'{float(value):.4g}'):g}"
    return f"{value} {field.unit_name(scenario)}".strip()


def stretch_table(scenario: Scenario) -> Table:
    layout, unit, rows = scenario.layout, scenario.unit, []
    for k, stretch in enumerate(scenario.stretch):
        parts = ["sign"] * stretch.sign
        if ramp := stretch.on_ramp:
            room = "" if ramp.storage is None else f" for {counted(ramp.storage, 'vehicle')}"
            parts.append(f"{'metered ' * ramp.meter}on-ramp{room}")
        if stretch.off_ramp:
            parts.append(f"exit for {scenario.sampled(stretch.off_ramp.share, '').mean():.0%}")
        if stretch.incident:
            times = scenario.times[scenario.capacities(stretch.incident) < float("inf")]
            window = (
                f" from {time_label(scenario, times[0])} to {time_label(scenario, times[-1] + scenario.dt)}"
                if times.size
                else ""
            )
            parts.append(f"roadworks, {stretch.incident.capacity:,.0f} veh/h{window}")
        drop = "–" if layout.metanet else short_percent(layout.drop[k])
        figures = (
            f"{stretch.length:g}",
            f"{layout.lanes[k]:.0f}",
            f"{layout.free_speed[k]:.0f}",
            f"{layout.capacity[k]:,.0f}",
            drop,
        )
        rows.append((stretch.name, *figures, "; ".join(parts)))
    return Table(
        (
            "Stretch",
            f"Length ({unit.length})",
            "Lanes",
            f"Free speed ({unit.speed})",
            "Capacity (veh/h)",
            "Drop",
            "Has",
        ),
        rows,
    )


def data_notes(scenario: Scenario) -> list[tuple[str, list[str]]]:
    """For each flow: where it comes from, and then what was assumed and warned of when it was read."""
    flows: dict[str, Signal | Smoothed | None] = {"Inflow": scenario.inflow}
    flows["Target outflow"] = scenario.target if scenario.objective == "tracking" else None
    if not scenario.days:  # Else the notes of the fit speak for all ramps.
        flows |= {f"Ramp {each.name}": each.on_ramp.inflow for each in scenario.stretch if each.on_ramp}
    return [
        (f"{name}: {_source(scenario, signal)}.", _remarks(signal))
        for name, signal in flows.items()
        if signal is not None
    ]


def _source(scenario: Scenario, signal: Signal | Smoothed) -> str:
    if isinstance(signal, Smoothed):
        return f"the inflow, averaged over {signal.smooth}"
    values = scenario.sampled(signal, "") * scenario.demand_factor
    unit = f" {scenario.unit.flow}".rstrip()
    size = f"{number(values.mean(), 3)}{unit} on average and {number(values.max(), 3)} at most"
    size += f", after scaling by {scenario.demand_factor:g}" * (scenario.demand_factor != 1)
    if isinstance(signal, Series):
        source = signal.source or "a detector"
        return f"measured, {counted(len(signal.values), 'interval')} of {signal.interval} from {source}; {size}"
    form = (
        "a table"
        if isinstance(signal, Points)
        else f"the formula {signal}"
        if isinstance(signal, str)
        else "a constant"
    )
    return f"not measured, but given as {form}; {size}"


def _remarks(signal: Signal | Smoothed) -> list[str]:
    if not isinstance(signal, Series):
        return []
    return [
        *(f"Assumed: {text}" for text in signal.assumptions or ()),
        *(f"Warning: {text}" for text in signal.warnings or ()),
    ]
