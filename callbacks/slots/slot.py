"""One part of the page, and how to tell that it has changed."""

from collections.abc import Callable
from typing import Any, NamedTuple

from layouts.controls import Component
from vsl_core.plots.theme import CONFIG, Figure


class Slot(NamedTuple):
    name: str
    target: Any
    prop: str
    """A property of the Dash component `target`, or for the scripts "figure" or the name of a drawing."""
    stamp: object
    """Equal stamps mean equal content, which then is neither built nor sent again."""
    build: Callable[[], Any]


def figure_slot(name: str, stamp: object, build: Callable[[], Figure]) -> Slot:
    return Slot(name, name, "figure", stamp, lambda: build() | {"config": CONFIG | {"staticPlot": name == "preview"}})


def children_slot(name: str, stamp: object, build: Callable[[], Component]) -> Slot:
    return Slot(name, name, "children", stamp, build)


def text_slot(name: str, text: str) -> Slot:
    return children_slot(name, text, lambda: text)
