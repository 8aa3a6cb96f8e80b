"""What one slot of the page shows, and how to tell that it has changed."""

from collections.abc import Callable
from typing import Any, NamedTuple

from layouts.controls import Component
from vsl_core.reporting.plots.theme import CONFIG, Figure


class Display(NamedTuple):
    name: str
    target: Any
    prop: str
    """A property of the Dash component `target`, or for the scripts "figure" or the name of a drawing."""
    stamp: object
    """Equal stamps mean equal content, which then is neither built nor sent again."""
    build: Callable[[], Any]


def figure_display(name: str, stamp: object, build: Callable[[], Figure]) -> Display:
    return Display(
        name, name, "figure", stamp, lambda: build() | {"config": CONFIG | {"staticPlot": name == "preview"}}
    )


def children_display(name: str, stamp: object, build: Callable[[], Component]) -> Display:
    return Display(name, name, "children", stamp, build)


def text_display(name: str, text: str) -> Display:
    return children_display(name, text, lambda: text)
