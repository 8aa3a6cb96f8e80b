"""The manual as the dashboard serves it, and the glossary behind the page's terms."""

import re
from urllib.parse import urldefrag, urljoin

from layouts.manual import glossary, sources, term_address, with_terms
from tests.support.servers import HTTP


def test_every_link_and_picture_of_the_served_manual_is_on_the_server(dashboard):
    wanted = {urljoin(dashboard.url, term_address(term)) for term in glossary()}
    for name in sources():
        address = f"{dashboard.url}help/{name}"
        text = HTTP.get(address).text
        assert not re.search(r'(src="|<link [^>]*href=")(https?:)?//', text)
        wanted |= {urljoin(address, link) for link in re.findall(r'<\w+ [^>]*(?:href|src)="([^"]+)"', text)}
    own = [urldefrag(address) for address in wanted if address.startswith(dashboard.url)]
    answers = {address: HTTP.get(address) for address in {address for address, _ in own}}
    assert len(own) > 50 and [address for address, answer in answers.items() if not answer.ok] == []
    assert [(address, place) for address, place in own if place and f'id="{place}"' not in answers[address].text] == []
    assert HTTP.get(f"{dashboard.url}help/no-such-page").status_code == 404
    assert "Using the page" in HTTP.get(f"{dashboard.url}help").text


def test_a_term_is_linked_once_and_the_longer_term_wins():
    parts = with_terms("Critical density, densities and density; more density at bottlenecks.")
    anchors = [part["props"] for part in parts if not isinstance(part, str)]
    links = [(each["children"], each["href"].partition("#")[2]) for each in anchors]
    assert links == [("Critical density", "critical-density"), ("density", "density"), ("bottlenecks", "bottleneck")]
