"""The Learn page."""

import dash_mantine_components as dmc
from dash import dcc, html

from layouts import ids
from layouts.controls import Component, attributes, button, graph
from layouts.lessons import LESSONS, Shown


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
    live = html.Div(html.P("Computing…"), id=ids.lesson_part("live", name), **attributes(aria_live="polite"))
    return html.Div(
        [html.Div(words, className="panel stack"), html.Div([control, live], className="panel")],
        className="lesson",
        key=name,
    )


def lesson_result(shown: Shown) -> list[Component]:
    shown.figure["layout"]["font"] = shown.figure["layout"]["font"] | {"size": 14}
    shown.figure["layout"]["margin"] = {"l": 70, "r": 14, "t": 34, "b": 50}
    return [html.P(shown.reading, className="reading"), graph(shown.figure)]
