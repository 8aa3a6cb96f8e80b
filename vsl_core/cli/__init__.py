"""The `vsl` command. Only the chosen command's module is loaded, so that help comes at once."""

import argparse
import importlib
import sys
from collections.abc import Sequence
from typing import NoReturn

from vsl_core import __version__
from vsl_core.errors import InputError
from vsl_core.text import harmless

_COMMANDS = {
    "advise": "say what to do, how sure that is, and what it rests on",
    "study": "say what to build, and whether it pays",
    "run": "compare policies on a scenario's forecast",
    "operate": "run a controller file: readings in, orders out",
    "reproduce": "set our results beside the paper's",
    "inspect": "read detector files and say what is in them",
    "calibrate": "fit the fundamental diagram to one station",
    "stations": "screen a road's stations, and find its bottlenecks",
    "fit": "fit a corridor to a road's stations, and check it on other days",
    "check": "set a corridor's simulated days beside those that its stations measured",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """The message may repeat an argument, such as a file's name that the shell filled in."""
        super().error(harmless(message))


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command that the arguments name, and return its exit status: 2 for bad input."""
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    parser = _Parser(prog="vsl", description="Find variable speed limits for a road.")
    parser.add_argument("--version", action="version", version=f"VSL Lab {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose)
        if arguments[:1] == [name]:
            module = importlib.import_module(f"{__name__}.{name}")
            module.add_options(command)
            command.set_defaults(command=module.run)
    options = parser.parse_args(arguments)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A legacy Windows code page lacks some of the signs in the tables.
            stream.reconfigure(errors="replace")
    try:
        options.command(options)
    except InputError as error:
        print(harmless(f"vsl: {error}"), file=sys.stderr)
        if error.first_rows:
            from vsl_core.cli.first_rows import first_rows_text  # Here, so that help loads no more than it needs.

            print(first_rows_text(error.first_rows), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        return 141
    return 0
