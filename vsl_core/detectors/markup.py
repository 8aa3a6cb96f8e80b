"""XML that keeps its data in attributes, as SUMO's does."""

import io
import itertools
from collections import defaultdict
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException, ElementTree

from vsl_core.detectors.sheets import Row, check_size, tidy_rows
from vsl_core.errors import InputError

_DEEPEST = 50

Record = dict[str, str]


def read_xml(text: str) -> list[Row]:
    """The commonest element that has attributes is a row. The first row names the attributes."""
    try:
        by_tag = _records(text.lstrip())
    except DefusedXmlException:
        raise InputError("the XML declares entities, which are not read; remove its DOCTYPE") from None
    except ParseError as error:
        raise InputError(f"the XML is malformed ({error}); if SUMO is still running, let it finish") from None
    if not by_tag:
        raise InputError("the XML holds no measurements; give the output of SUMO's induction loops")
    records = max(by_tag.values(), key=lambda records: (len(records), len(records[0])))
    header = list(dict.fromkeys(name for record in records for name in record))
    rows = ([record.get(name, "") for name in header] for record in records)
    return tidy_rows(enumerate(itertools.chain([header], rows)))


def _records(text: str) -> dict[str, list[Record]]:
    """By tag, each element's attributes, together with those of its ancestors below the root."""
    by_tag: dict[str, list[Record]] = defaultdict(list)
    ancestors: list[Record] = []
    size = 0
    for event, element in ElementTree.iterparse(io.StringIO(text), ("start", "end")):
        if event == "end":
            ancestors.pop()
            element.clear()
            continue
        record = ancestors[-1] | element.attrib if ancestors else {}
        ancestors.append(record)
        if len(ancestors) > _DEEPEST:
            raise InputError("the XML is nested too deeply to be detector output")
        size += len(record) + 1
        check_size(size, len(record))
        if record:
            by_tag[element.tag].append(record)
    return by_tag
