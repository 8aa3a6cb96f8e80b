"""The Learn page."""

import dash_mantine_components as dmc
from dash import dcc, html

from layouts import ids
from layouts.controls import Component, attributes, button, graph
from layouts.lessons import LESSONS
from vsl_core.plots.theme import Figure

_POLL_MS = 700


def learn_page() -> Component:
    tabs = [
        dmc.TabsTab(f"{number}. {each.title}", value=name) for number, (name, each) in enumerate(LESSONS.items(), 1)
    ]
    panels = [dmc.TabsPanel([], value=name) for name in LESSONS]
    chooser = dmc.Tabs([dmc.TabsList(tabs), *panels], id=ids.LESSON, value=next(iter(LESSONS)), variant="pills")
    return html.Div([chooser, html.Div(id=ids.LESSON_BODY)], className="page learn")


def lesson_body(name: str) -> Component:
    lesson = LESSONS[name]
    low, high, step, first = lesson.span
    words = [
        html.H2(lesson.title),
        html.P(lesson.text),
        dcc.Markdown(f"$$\n{lesson.equation}\n$$", mathjax=True, className="equation"),
        html.Details([html.Summary(lesson.question), html.P(lesson.answer)], className="question"),
        button("Open on the Compare page", ids.lesson_part("open", name)),
    ]
    slider = dmc.Slider(
        id=ids.lesson_part("control", name),
        min=low,
        max=high,
        step=step,
        value=first,
        thumbLabel=lesson.control,
        labelAlwaysOn=True,
    )
    control = html.Div([html.Strong(lesson.control), slider], className="lesson-control")
    live = html.Div(html.P("Computing…"), id=ids.LESSON_LIVE, **attributes(aria_live="polite"))
    poll = dcc.Interval(ids.LESSON_POLL, _POLL_MS, disabled=True)
    return html.Div(
        [html.Div(words, className="panel stack"), html.Div([control, live, poll], className="panel")],
        className="lesson",
        key=name,
    )


def lesson_result(reading: str, figure: Figure) -> list[Component]:
    larger = {"font": figure["layout"]["font"] | {"size": 14}, "margin": {"l": 70, "r": 14, "t": 34, "b": 50}}
    return [html.P(reading, className="reading"), graph(figure | {"layout": figure["layout"] | larger})]
