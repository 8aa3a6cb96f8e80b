"""The manual in docs/ as web pages, and the links that lead from the dashboard's terms to its glossary."""

import re
from functools import cache
from itertools import pairwise
from pathlib import Path

import jinja2
from markdown_it import MarkdownIt

from layouts import tags
from layouts.controls import Component

FOLDER = Path(__file__).parents[1] / "docs"
HELP_WINDOW = "vsl-help"
"""Help opens in a tab of its own, so that the work on the dashboard goes on."""

_FIRST_PAGES = (
    "page",
    "glossary",
    "walkthrough",
    "scenarios",
    "corridors",
    "advice",
    "study",
    "controllers",
    "model",
    "detectors",
    "fitting",
)
_TEMPLATE = jinja2.Environment(loader=jinja2.PackageLoader("layouts", "."), autoescape=True).get_template("manual.html")


@cache
def sources() -> dict[str, str]:
    """Each page's Markdown by its name. The pages for users come before those for programmers and administrators."""
    pages = {path.stem: path.read_text(encoding="utf-8") for path in sorted(FOLDER.glob("*.md"))}
    return {name: pages[name] for name in (*_FIRST_PAGES, *pages)}


def anchor(heading: str) -> str:
    """A heading's id, made as GitHub makes it, so that the manual's links work in both places."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


@cache
def manual_page(name: str) -> str:
    """The whole HTML page. It asks for nothing from another host."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    tokens = markdown.parse(sources()[name])
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", anchor(following.content))
        for link in (child for child in token.children or () if child.type == "link_open"):
            link.attrSet("href", re.sub(r"^(\w+)\.md", r"\1", str(link.attrGet("href"))))
    body = markdown.renderer.render(tokens, markdown.options, {})
    # What scrolls sideways must be within reach of the keyboard.
    body = body.replace("<table>", '<table tabindex="0">').replace("<pre>", '<pre tabindex="0">')
    titles = {page: text.partition("\n")[0].lstrip("# ") for page, text in sources().items()}
    return _TEMPLATE.render(name=name, titles=titles, body=body)


@cache
def glossary() -> dict[str, str]:
    """Each term in lower case, with the first sentence of its entry."""
    entries = re.findall(r"^## (.+)\n\n((?:.+\n)+)", sources()["glossary"], re.MULTILINE)
    return {term.lower(): re.split(r"(?<=\.) ", " ".join(text.replace("*", "").split()))[0] for term, text in entries}


def term_address(term: str) -> str:
    return f"help/glossary#{anchor(term)}"


def term_link(text: str, term: str) -> Component:
    return tags.A(text, href=term_address(term), target=HELP_WINDOW, title=glossary()[term], className="term")


def with_terms(text: str) -> list[Component]:
    """The text, with the first use of each term of the glossary as a link to its entry."""
    terms = "|".join(sorted(map(re.escape, glossary()), key=len, reverse=True))
    parts: list[Component] = []
    linked = set()
    for piece in filter(None, re.split(rf"\b((?:{terms})s?)\b", text, flags=re.IGNORECASE)):
        term = next((spelling for spelling in (piece.lower(), piece.lower()[:-1]) if spelling in glossary()), None)
        parts.append(term_link(piece, term) if term and term not in linked else piece)
        linked.add(term)
    return parts
