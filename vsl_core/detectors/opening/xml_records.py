"""XML that keeps its data in attributes, as SUMO's does. The commonest element that has attributes is a row."""

from collections.abc import Iterator
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser

from vsl_core.detectors.opening.budget import MARKUP_WEIGHT, Claim, Size
from vsl_core.detectors.opening.encodings import Text
from vsl_core.detectors.opening.records import DEEPEST, Record, commonest
from vsl_core.detectors.opening.sheets import Builder, Sheet
from vsl_core.detectors.options import Notes
from vsl_core.errors import InputError

_NO_MEASUREMENTS = "the XML holds no measurements; give the output of SUMO's loops"
_LONGEST_ELEMENT = 4_000_000


def weigh_xml(text: Text, claim: Claim) -> Builder:
    claim.need(Size(cells=MARKUP_WEIGHT * (text.count(b'="') + text.count(b"='"))))

    def build(_: Notes) -> list[Sheet]:
        try:
            return [commonest("xml", _elements(text), claim, _NO_MEASUREMENTS)]
        except DefusedXmlException:
            raise InputError("the XML declares entities, which are not read; remove its DOCTYPE") from None
        except ParseError as error:
            raise InputError(f"the XML is malformed ({error}); if SUMO is still running, let it finish") from None

    return build


class _Listener:
    """Takes what the parser finds, so that no tree is built."""

    def __init__(self) -> None:
        self.ancestors: list[Record] = []
        self.found: list[tuple[object, Record]] = []

    def start(self, tag: str, attributes: Record) -> None:
        self.ancestors.append(self.ancestors[-1] | attributes if self.ancestors else {})
        if len(self.ancestors) > DEEPEST:
            raise InputError("the XML is nested too deeply to be detector output")
        self.found.append((tag, self.ancestors[-1]))

    def end(self, _: str) -> None:
        self.ancestors.pop()


def _elements(text: Text) -> Iterator[tuple[object, Record]]:
    """Yield each element's tag and attributes, together with those of its ancestors below the root."""
    listener = _Listener()
    bytes_since_element = 0
    parser = XMLParser(target=listener, encoding="utf-8")
    for number, chunk in enumerate(text.chunks()):
        chunk = chunk if number else chunk.lstrip()
        # Small steps, since each element gets a copy of its ancestors' attributes.
        for start in range(0, len(chunk), 4096):
            parser.feed(step := chunk[start : start + 4096])
            bytes_since_element = 0 if listener.found else bytes_since_element + len(step)
            if bytes_since_element > _LONGEST_ELEMENT:
                raise InputError(f"an element of the XML has over {_LONGEST_ELEMENT // 10**6} MB; export it as CSV")
            yield from listener.found
            listener.found.clear()
    parser.close()
    yield from listener.found
