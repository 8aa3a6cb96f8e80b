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
from vsl_core.scenario.notes import read_notes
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
        several(ids.fit_option(name), label, "usual weekdays")
        for name, label in (("days", "Days to fit"), ("check", "Days to check it on"))
    ]
    tools = [button("Fit a corridor", ids.FIT_START, "primary"), button("Cancel", ids.FIT_CANCEL, hidden=True)]
    body = html.Div([*hours, *days], className="fit-choices"), html.Div(id=ids.FIT_STATUS, role="status")
    memory = dcc.Store(ids.FIT_ASKED), dcc.Interval(ids.FIT_POLL, _POLL_MS, disabled=True)
    outdated = html.Div(note(OUTDATED_FIT), id=ids.FIT_OUTDATED, hidden=True)
    text = "A model of this road, to try signs and meters on. It takes under a minute."
    return html.Div(
        [panel("Fit", text, *body, tools=tools), outdated, html.Div(id=ids.FIT_RESULT), *memory],
        className="stack road-view",
    )


def progress(text: str, done: float) -> Component:
    return [
        html.P(text, className="help"),
        html.Progress(value=f"{done:.3f}", max=1, **attributes(aria_label="Progress of the fit")),
    ]


def checked(
    is_fit: bool,
    verdict: str,
    days: dict[str, str],
    figures: list[Figure],
    check: TextTable,
    ramps: TextTable,
    notes: Sequence[str],
) -> Component:
    """Returns the panel that compares the fitted corridor with the stations.

    `is_fit` says whether the model passed its check, and `figures` are those of the first of `days`. Of the `notes` of
    the fit, those that repeat the verdict are left out.
    """
    day = select(ids.FIT_DAY, days, next(iter(days)), w="14rem", **attributes(aria_label="Day to compare"))
    others = [each for each in read_notes(notes) if each.text != verdict]
    warnings = [note(each.text) for each in others if each.is_warning]
    remarks = html.Ul([html.Li(each.text) for each in others if not each.is_warning], className="remarks")
    return panel(
        "Check",
        "The saved model against the stations.",
        note(verdict, "info" if is_fit else "error"),
        *warnings,
        html.Div(comparison(figures), id=ids.FIT_FIGURES, className="comparison"),
        table(check, "Errors of the fit"),
        remarks,
        html.Details([html.Summary("The ramps, counted and imputed"), table(ramps, "Ramps")], className="wordy"),
        tools=[day, button("Go on to the advice", ids.FIT_USE, "primary")],
    )


def comparison(figures: list[Figure]) -> list[Component]:
    titles = ("Measured speeds", "The model's speeds", "Travel time from end to end")
    return [html.Div([html.H3(title), graph(figure)]) for title, figure in zip(titles, figures, strict=True)]
