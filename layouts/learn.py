"""The Learn page."""

import json

import dash_mantine_components as dmc
from dash import dcc, html

from layouts import ids
from layouts.controls import Component, action, attributes, live_graph
from layouts.lessons import LESSONS
from layouts.manual import with_terms
from vsl_core.reporting.plots.theme import CONFIG, Figure


def learn_page() -> Component:
    tabs = [
        dmc.TabsTab(f"{number}. {lesson.title}", value=name) for number, (name, lesson) in enumerate(LESSONS.items(), 1)
    ]
    panels = [dmc.TabsPanel([], value=name) for name in LESSONS]
    chooser = dmc.Tabs([dmc.TabsList(tabs), *panels], id=ids.LESSON, value=next(iter(LESSONS)), variant="pills")
    words = html.Div(id=ids.LESSON_WORDS, className="panel")
    return html.Div([chooser, html.Div([words, _experiment()], className="lesson")], className="page learn")


def _experiment() -> Component:
    """assets/scripts/lessons.js puts the slider in, and fills the reading and the graph."""
    sliders = {
        name: {"label": lesson.control, "span": lesson.span, "followsDrag": lesson.while_dragged is not None}
        for name, lesson in LESSONS.items()
    }
    control = html.Div(id=ids.LESSON_CONTROL, **attributes(data_sliders=json.dumps(sliders)))
    reading = html.P(className="reading", **attributes(aria_live="polite"))
    return html.Div([control, reading, live_graph("lesson", dims=False)], className="panel experiment")


def lesson_words(name: str) -> Component:
    lesson = LESSONS[name]
    symbols = "\n".join(f"- ${symbol}$: {meaning}" for symbol, meaning in lesson.symbols.items())
    words = [
        html.H2(lesson.title),
        html.P(with_terms(lesson.text)),
        dcc.Markdown(f"$$\n{lesson.equation}\n$$", mathjax=True, className="equation"),
        dcc.Markdown(symbols, mathjax=True, className="symbols"),
        html.Details([html.Summary(lesson.question), html.P(lesson.answer)], className="question"),
        action("Open on the Compare page", "openLesson"),
    ]
    return html.Div(words, className="stack", key=name)


def lesson_figure(figure: Figure) -> Figure:
    """Returns the figure in larger type, for a classroom."""
    layout = figure["layout"]
    margin = {side: round(1.3 * size) for side, size in layout["margin"].items()}
    return figure | {"layout": layout | {"font": layout["font"] | {"size": 14}, "margin": margin}, "config": CONFIG}
