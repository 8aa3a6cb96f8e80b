"""`vsl operate`: run a controller file, with readings on standard input and orders on standard output."""

import argparse
import contextlib
import json
import sys
from collections.abc import Iterator
from typing import BinaryIO

from vsl_core.operating.lines import MAX_LINE_BYTES
from vsl_core.operating.reading import load_controller
from vsl_core.operating.running import Operator
from vsl_core.text import harmless


def add_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("controller", metavar="FILE", help="a controller file, as `vsl advise --controller` writes it")
    parser.epilog = (
        "Each line of JSON readings on standard input gets one line of orders. "
        "This is for trials and simulators, and is no certified field device."
    )


def run(options: argparse.Namespace) -> None:
    warnings: list[str] = []
    operator = Operator(load_controller(options.controller), warnings.append)
    for number, line in enumerate(_lines(sys.stdin.buffer), start=1):
        print(json.dumps(operator.answer(line)), flush=True)
        with contextlib.suppress(OSError):  # A log that is full or closed must not stop the orders.
            for warning in warnings:
                print(harmless(f"vsl: line {number}: {warning}"), file=sys.stderr, flush=True)
        warnings.clear()


def _lines(stream: BinaryIO) -> Iterator[bytes]:
    """Yield each line. Of one that is too long only the start is kept, so that memory stays bounded."""
    while line := stream.readline(MAX_LINE_BYTES + 1):
        rest = line
        while rest and not rest.endswith(b"\n"):
            rest = stream.readline(MAX_LINE_BYTES)
        yield line
