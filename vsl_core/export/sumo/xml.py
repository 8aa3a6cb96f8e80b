"""Writing XML."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element


def child(parent: Element, tag: str, **attributes: object) -> Element:
    """A trailing underscore lets an attribute have the name of a keyword."""
    texts = {
        name.rstrip("_"): f"{value:.10g}" if isinstance(value, float) else str(value)
        for name, value in attributes.items()
    }
    return ElementTree.SubElement(parent, tag, texts)


def document(root: Element) -> str:
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"
