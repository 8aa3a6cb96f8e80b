"""A large text is split in pieces of whole lines, wherever the chunks in which it is converted end."""

from unittest import mock

from hypothesis import given
from hypothesis import strategies as st

from vsl_core.detectors.opening import encodings


@given(st.text("ab,\n", max_size=80), st.integers(1, 9), st.integers(1, 20), st.integers(1, 4))
def test_the_pieces_are_whole_lines_that_add_up_to_the_text(body, chunk_bytes, size, first_line):
    content = body.encode()
    with mock.patch.object(encodings, "_CHUNK_BYTES", chunk_bytes):
        pieces = list(encodings.Text(content).pieces(size, first_line))
    assert b"".join(pieces) == b"".join(content.splitlines(keepends=True)[first_line - 1 :])
    assert all(piece.endswith(b"\n") and len(piece) > size for piece in pieces[:-1])
    assert all(b"\n" not in piece[size:-1] for piece in pieces)
