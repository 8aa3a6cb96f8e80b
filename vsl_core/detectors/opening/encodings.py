"""Text in any encoding, as UTF-8."""

import codecs
import contextlib
import itertools
import re

import charset_normalizer

from vsl_core.detectors import vocabulary
from vsl_core.text import marked_encoding

_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "cp949", "gb18030"]
_TELLING_LINES = 200


def as_utf8(content: bytes) -> bytes:
    """With no byte-order mark, and lines that end in LF."""
    if encoding := marked_encoding(content):
        content = content.decode(encoding, errors="replace").encode()
    elif not content.isascii():
        try:
            content.decode()
        except UnicodeDecodeError:
            content = content.decode(_code_page(content), errors="replace").encode()
    while content.startswith(codecs.BOM_UTF8):
        content = content[3:]
    if b"\r" in content:
        content = content.replace(b"\r", b"" if b"\n" in content[:100_000] else b"\n")
    return content.rstrip(b"\x00\x1a")


def _code_page(content: bytes) -> str:
    """A header of a few words is too short for statistics, so one that spells our vocabulary comes first."""
    lines = re.finditer(rb"[ -~]{0,40}[\x80-\xff][^\r\n]{0,1000}", content[:2_000_000])
    sample = b"\n".join(line[0] for line in itertools.islice(lines, _TELLING_LINES))
    for page in _CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            if any(word in sample.decode(page) for word in vocabulary.EAST_ASIAN):
                return page
    matches = charset_normalizer.from_bytes(sample, cp_isolation=_CODE_PAGES)
    # Digits read alike in all of these. A few accents mislead detection, so prefer the commonest that fits.
    if any("cp1252" in match.could_be_from_charset and match.chaos < 0.1 for match in matches):
        return "cp1252"
    return best.encoding if sample and (best := matches.best()) else "cp1252"
