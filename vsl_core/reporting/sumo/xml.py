"""Writing XML."""

import re
from typing import cast
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from vsl_core.text import harmless


def child(parent: Element, tag: str, **attributes: object) -> Element:
    """Add an element to `parent` and return it. An attribute named like a Python keyword is written as `from_`."""
    texts = {
        name.rstrip("_"): f"{value:.10g}" if isinstance(value, float) else str(value)
        for name, value in attributes.items()
    }
    return ElementTree.SubElement(parent, tag, texts)


def comment(text: str) -> Element:
    """Return a comment of one line. XML allows no two hyphens in a row there, and has no escape for them."""
    return cast(Element, ElementTree.Comment(f" {re.sub('-(?=-)', '- ', harmless(text))} "))


def document(root: Element) -> str:
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"
