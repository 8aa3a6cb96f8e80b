"""The study on the Compare page: its alternatives and their costs, and what comes of them."""

from dash import html

from layouts import ids
from layouts.controls import Component, action, attributes, graph, note, panel, table
from vsl_core import Scenario
from vsl_core.findings import Study
from vsl_core.reporting.plots.devices import devices_figure
from vsl_core.reporting.summary import study as words


def study_panel() -> Component:
    def switch(label: str, value: str, kind: str) -> Component:
        return action(label, "choose", kind, data_key="view:study", data_value=value)

    tools = [switch("Start a study", "open", "primary small unless-study"), switch("Close", "", "small when-study")]
    body = [html.Div(id=ids.STUDY, **attributes(data_slot=ids.STUDY)), html.Div(id=ids.STUDY_FORM)]
    text = "Which signs, meters or lanes pay for themselves? Each alternative meets the same simulated days."
    return panel(
        "What to build",
        text,
        html.Div(body, className="when-study"),
        tools=tools,
        className="panel corridor-only study",
    )


def progress(steps: list[tuple[str, str, float | None]]) -> list[Component]:
    """Return a line for each piece of work, from its name, its state in words, and its share done, if begun."""
    lines = [
        html.Li(
            [
                html.Span(name),
                html.Span(state, className="help"),
                None if done is None else html.Progress(value=f"{done:.3f}", max=1, **attributes(aria_label=name)),
            ]
        )
        for name, state, done in steps
    ]
    return [
        html.Ul(lines, className="study-progress"),
        action("Cancel", "cancel", "small while-open"),
        action("Run again", "again", "small when-ended"),
    ]


def findings(scenario: Scenario, study: Study) -> list[Component]:
    def listed(title: str, sentences: list[str]) -> Component:
        return html.Div([html.H3(title), html.Ul([html.Li(each) for each in sentences], className="remarks")])

    report = action("Report of the study (HTML)", "exportFile", "primary small", data_export="study")
    parts = [
        note(f"{study.sentence} {words.the_choice_in_brief(study)}", "info" if study.is_confident else "error", report),
        table(words.side_by_side(scenario, study), "Alternatives"),
    ]
    reasons = [listed("How sure it is", words.how_sure(scenario, study))]
    if study.is_confident:
        parts.append(
            html.P(f"Brackets give the likely range. {words.RELIABILITY} {words.how_it_runs(study)}", className="help")
        )
        reasons.append(listed("What would change the choice", words.what_would_change_it(scenario, study)))
    parts.append(html.Div(reasons, className="comparison"))
    if devices := words.devices_in_words(study):
        parts += [
            html.H3("Which devices earn their keep"),
            html.P(devices, className="help"),
            graph(devices_figure(scenario, study)),
        ]
    return parts
