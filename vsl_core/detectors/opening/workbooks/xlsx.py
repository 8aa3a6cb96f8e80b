"""Looking over the parts of an .xlsx archive (ECMA-376), and mending them for calamine."""

import html
import io
import re
import shutil
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from vsl_core import limits
from vsl_core.arrays import Indices
from vsl_core.detectors.checkpoint import checkpoint
from vsl_core.detectors.opening.sheets import LONGEST_CELL
from vsl_core.detectors.opening.workbooks.extent import Extent
from vsl_core.detectors.opening.workbooks.xlsx_cells import measure_sheet
from vsl_core.errors import InputError

_PIECE_BYTES, _LONGEST_ELEMENT = 2_000_000, 20_000_000
_LONGEST_ENTRY = 4 * LONGEST_CELL
"""The bytes of a shared text, with its markup, beyond which it is cut short."""
_MAX_SHARED_TEXTS = 3_000_000
_STATED_TEXTS = re.compile(rb"""\suniqueCount\s*=\s*["'](\d{1,30})["']""")
_ENTITIES = "the workbook declares XML entities; save it again as .xlsx or CSV"
# One shared text, <si>...</si> or <si/>. Group 1 is the tag's namespace prefix, such as "x:", if it has one.
_ENTRY = re.compile(rb"<((?:\w+:)?)si(?:\s*/>|[\s>].*?</\1si>)", re.DOTALL)
# A cell of type error, <c ... t="e">...</c>. Group 1 is its opening tag without the ">".
_ERROR_CELL = re.compile(rb"""(<((?:\w+:)?c)\s[^<>]*?\bt\s*=\s*["']e["'][^<>]*)(?<!/)>.*?</\2>""", re.DOTALL)


def look_over_xlsx(content: bytes) -> tuple[bytes, list[Extent]]:
    """Return the workbook with no error values and no very long texts, and the extent of each of its sheets."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    if "xl/workbook.xml" not in parts:
        raise InputError("this document is no Excel workbook; save it as .xlsx or CSV")
    links = _elements(archive, parts["xl/_rels/workbook.xml.rels"], "Relationship")
    targets = {link.get("Id"): parts.get(_part_name(link.get("Target", ""))) for link in links}
    shared = (targets[link.get("Id")] for link in links if link.get("Type", "").endswith("/sharedStrings"))
    texts = parts.get("xl/sharedstrings.xml") or next(shared, None)
    lengths = _text_lengths(archive, texts) if texts else np.zeros(0, np.int64)
    mends: dict[str, tuple[bytes, Callable[[bytes], bytes]]] = {}
    if texts and (lengths.max(initial=0) > _LONGEST_ENTRY or _stated_texts(archive, texts) > _MAX_SHARED_TEXTS):
        mends[texts] = b"si", _with_texts_cut
        lengths[lengths > _LONGEST_ENTRY] = LONGEST_CELL
    measured: dict[str, Extent] = {}
    extents = []
    for sheet in _elements(archive, parts["xl/workbook.xml"], "sheet"):
        link = next((value for key, value in sheet.attrib.items() if key.endswith("}id")), None)
        if (part := targets.get(link)) is None:
            extents.append(Extent(sheet.get("name", ""), is_missing=True))
            continue
        if part not in measured:
            measured[part] = measure_sheet(_pieces(archive, part, b"row"), lengths)
        extents.append(replace(measured[part], name=sheet.get("name", "")))
    mends |= {part: (b"row", _without_errors) for part, extent in measured.items() if extent.errors}
    if mends:
        content = _mended(archive, mends)
    return content, extents


def _part_name(target: str) -> str:
    """A target is a path from the archive's root if it starts with a slash, and otherwise from the folder xl."""
    path = target.lower()
    return path.lstrip("/") if path.startswith(("/", "xl/")) else f"xl/{path}"


def _elements(archive: zipfile.ZipFile, part: str, tag: str) -> list[Element]:
    """Return the elements with this tag in one of the small parts that list the sheets."""
    if archive.getinfo(part).file_size > _LONGEST_ELEMENT // 2:
        raise InputError("the workbook lists too many sheets or names; save its table as CSV")
    try:
        elements = ElementTree.fromstring(archive.read(part)).findall(f".//{{*}}{tag}")
    except DefusedXmlException:
        raise InputError(_ENTITIES) from None
    if tag == "sheet" and len(elements) > limits.DETECTOR_FILES:
        raise InputError(f"a workbook may have at most {limits.DETECTOR_FILES:,} sheets; save its table as CSV")
    return elements


def _pieces(archive: zipfile.ZipFile, part: str, tag: bytes) -> Iterator[bytes]:
    """Yield a part's XML in pieces, each cut where an element with this tag starts."""
    last_start = re.compile(rb".*(?=<(?:\w+:)?%s[\s/>])" % tag, re.DOTALL)
    held = b""
    with archive.open(part) as stream:
        while more := stream.read(_PIECE_BYTES):
            checkpoint()
            held += more
            if b"<!ENTITY" in held:
                raise InputError(_ENTITIES)
            if len(more) == _PIECE_BYTES and (before := last_start.match(held)) and before.end():
                yield before[0]
                held = held[before.end() :]
            elif len(held) > _LONGEST_ELEMENT:
                raise InputError(f"the workbook has a row or a text of over {_LONGEST_ELEMENT // 10**6} MB; delete it")
    yield held


def _text_lengths(archive: zipfile.ZipFile, part: str) -> Indices:
    """Return the bytes of each shared text with its markup."""
    lengths, count = [], 0
    for piece in _pieces(archive, part, b"si"):
        lengths.append(np.fromiter((entry.end() - entry.start() for entry in _ENTRY.finditer(piece)), np.int64))
        count += lengths[-1].size
        if count > _MAX_SHARED_TEXTS:
            raise InputError(f"the workbook has over {_MAX_SHARED_TEXTS:,} different texts; save its table as CSV")
    return np.concatenate(lengths)


def _stated_texts(archive: zipfile.ZipFile, part: str) -> int:
    """Return how many shared texts the workbook says that it has. Calamine reserves room for so many."""
    stated = _STATED_TEXTS.search(next(_pieces(archive, part, b"si")))
    return int(stated[1]) if stated else 0


def _with_texts_cut(piece: bytes) -> bytes:
    """Return the piece with its long texts cut short, and without the count of texts, which is optional."""

    def cut(entry: re.Match[bytes]) -> bytes:
        if len(entry[0]) <= _LONGEST_ENTRY:
            return entry[0]
        # The content of each <t> element. A text has several if its formatting changes part of the way through.
        runs = re.findall(r"<(?:\w+:)?t(?:\s[^<>]*)?>([^<]*)", entry[0].decode(errors="replace"))
        text = html.escape(html.unescape("".join(runs)).strip()[:LONGEST_CELL])
        prefix = entry[1].decode()
        return f"<{prefix}si><{prefix}t>{text}</{prefix}t></{prefix}si>".encode()

    return _ENTRY.sub(cut, _STATED_TEXTS.sub(b"", piece, count=1))


def _without_errors(piece: bytes) -> bytes:
    return _ERROR_CELL.sub(rb"\1/>", piece)


def _mended(archive: zipfile.ZipFile, mends: dict[str, tuple[bytes, Callable[[bytes], bytes]]]) -> bytes:
    """Return a copy of the archive. `mends` has, for some parts, the tag to cut them at and what to do to a piece."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as mended:
        for part in dict.fromkeys(archive.namelist()):
            with mended.open(part, "w") as target, archive.open(part) as source:
                if part in mends:
                    tag, mend = mends[part]
                    target.writelines(map(mend, _pieces(archive, part, tag)))
                else:
                    shutil.copyfileobj(source, target)
    return copy.getvalue()
