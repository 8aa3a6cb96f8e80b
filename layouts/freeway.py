"""The Data page for a whole road: what its stations saw, and the corridor that is fitted to them."""

from collections.abc import Sequence

from dash import dcc, html

from layouts import ids
from layouts.controls import (
    Component,
    assumed,
    attributes,
    button,
    graph,
    note,
    panel,
    select,
    several,
    table,
    typed_option,
)
from vsl_core.reporting.plots.theme import Figure
from vsl_core.text import TextTable

_POLL_MS = 500
OUTDATED_FIT = "The fit below is for your earlier choices. Press “Fit a corridor” again, or go back to those choices."


def measured(overview: str, speeds: Figure, bottlenecks: TextTable, warnings: Sequence[str]) -> Component:
    none = html.P("No queue comes back on two weekdays or more, and on a quarter of them.")
    listed = html.Div(table(bottlenecks, "Recurring bottlenecks"), className="wordy") if bottlenecks.rows else none
    method = "Queue and delay are those of a typical day with a queue. The drop has its 95% interval."
    children = (
        html.Div(graph(speeds), className="contour"),
        html.H3("Recurring bottlenecks"),
        html.P(method, className="help"),
        listed,
    )
    return panel("The road as measured", overview, *children, *map(note, warnings))


def screening(stations: TextTable, faults: Sequence[str], assumptions: Sequence[str]) -> Component:
    text = "These mainline stations are in doubt. “Keep anyway” overrules that." if faults else "None is in doubt."
    whole = html.Details([html.Summary("All stations and ramps"), table(stations, "Stations")], className="wordy")
    return panel(
        "Stations",
        text,
        html.Ul([html.Li(fault) for fault in faults], className="remarks"),
        whole,
        assumed(assumptions),
    )


def fit_panel() -> Component:
    hours = [typed_option(ids.fit_option(name), label) for name, label in (("start", "From"), ("end", "Until"))]
    days = [
        several(ids.fit_option("days"), "Days to fit", "all usual weekdays"),
        several(ids.fit_option("check"), "Days to check it on", "every third"),
        several(ids.fit_option("ramps"), "Uncounted on-ramps join before", "no station"),
    ]
    tools = [button("Fit a corridor", ids.FIT_START, "primary"), button("Cancel", ids.FIT_CANCEL, hidden=True)]
    body = html.Div([*hours, *days], className="fit-choices"), html.Div(id=ids.FIT_STATUS, role="status")
    memory = dcc.Store(ids.FIT_ASKED), dcc.Interval(ids.FIT_POLL, _POLL_MS, disabled=True)
    outdated = html.Div(note(OUTDATED_FIT), id=ids.FIT_OUTDATED, hidden=True)
    text = "A model of this road, to try signs and meters on. It takes some seconds."
    return html.Div(
        [panel("Fit", text, *body, tools=tools), outdated, html.Div(id=ids.FIT_RESULT, className="stack"), *memory],
        className="stack road-view",
    )


def progress(text: str, done: float) -> Component:
    return [
        html.P(text, className="help"),
        html.Progress(value=f"{done:.3f}", max=1, **attributes(aria_label="Progress of the fit")),
    ]


def checked(
    is_fit: bool, verdict: str, warnings: Sequence[str], figures: dict[str, Figure], checks: dict[str, TextTable]
) -> Component:
    """Returns the panel that sets the model's simulated days beside the measured ones. Both dicts go by titles."""
    tests = [
        html.Details([html.Summary(f"The tests: {title.lower()}"), table(check, title)], open=not is_fit)
        for title, check in checks.items()
    ]
    return panel(
        "Check",
        "No single day can be foreseen, so many simulated days are set beside the measured ones.",
        note(verdict, "info" if is_fit else "error"),
        *map(note, warnings),
        html.Div(titled(figures), id=ids.FIT_FIGURES, className="comparison"),
        *tests,
        tools=[button("Go on to the advice", ids.FIT_USE, "primary")],
    )


def findings(
    remarks: Sequence[str], bottlenecks: dict[str, dict[str, Figure]], demand: Figure, ramps: TextTable
) -> Component:
    """Returns the panel on what the fit measured. `bottlenecks` has the figures of each, by its place."""
    menu, first = None, next(iter(bottlenecks), None)
    if first:
        places = {place: place for place in bottlenecks}
        menu = select(ids.FIT_BOTTLENECK, places, first, w="16rem", **attributes(aria_label="Bottleneck"))
    return panel(
        "What the fit measured",
        "A meter or a sign pays by lowering the chance of a breakdown, after which less can pass.",
        html.Div(titled(bottlenecks[first] if first else {}), id=ids.FIT_BOTTLENECK_FIGURES, className="comparison"),
        html.Div(titled({"Demand on each day": demand})),
        html.Ul([html.Li(remark) for remark in remarks], className="remarks"),
        html.Details([html.Summary("The ramps, counted and imputed"), table(ramps, "Ramps")], className="wordy"),
        tools=menu,
    )


def titled(figures: dict[str, Figure]) -> list[Component]:
    return [html.Div([html.H3(title), graph(figure)]) for title, figure in figures.items()]
