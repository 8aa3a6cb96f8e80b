"""The `vsl` command."""

import argparse
import sys
from collections.abc import Sequence

from vsl_core.cli import advise, detectors, reproduce, run
from vsl_core.errors import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="vsl", description="Find variable speed limits for a road.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (advise, run, reproduce, detectors):
        module.add_commands(commands)
    options = parser.parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A legacy Windows code page lacks some of the signs in the tables.
            stream.reconfigure(errors="replace")
    try:
        options.command(options)
    except InputError as error:
        print(f"vsl: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 141
    return 0
