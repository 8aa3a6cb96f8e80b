"""HTML elements in the form in which Dash sends them, for the parts that every answer builds anew.

They are used like those of `dash.html`, which take many times as long to build and to send.
"""

from functools import partial
from typing import Any


def _element(tag: str, children: Any = None, **props: Any) -> dict[str, Any]:
    return {"props": {"children": children, **props}, "type": tag, "namespace": "dash_html_components"}


A, Article, B, H2, P = (partial(_element, tag) for tag in ("A", "Article", "B", "H2", "P"))
Div, Progress, Span, Strong = (partial(_element, tag) for tag in ("Div", "Progress", "Span", "Strong"))
Table, Tbody, Td, Th, Thead, Tr = (partial(_element, tag) for tag in ("Table", "Tbody", "Td", "Th", "Thead", "Tr"))
