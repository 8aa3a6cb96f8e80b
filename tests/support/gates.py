"""Small kernels whose compile lasts until a test lets it end."""

from pathlib import Path

_SOURCE = '''
import os
import time
from pathlib import Path

from numba.extending import overload

from vsl_core.compiling.decorators import kernel

HERE = Path(__file__)


def pass_gate():
    with HERE.with_suffix(".entered").open("a") as entries:
        print(os.getpid(), file=entries)
    while not HERE.with_suffix(".open").exists():
        time.sleep(0.01)


def double(x):
    """Only for kernels."""


@overload(double)
def _compile_double(x):
    pass_gate()
    return lambda x: 2 * x


@kernel
def doubled(x):
    return double(x)


def run():
    return f"The answer is {doubled(21)}."
'''
ANSWER = "The answer is 42."


class GatedKernel:
    """A new module in `folder`. Its `run()` needs a kernel, whose compile waits at a gate."""

    def __init__(self, folder, name):
        self.name, self.path = name, Path(folder) / f"{name}.py"
        self.path.write_text(_SOURCE)

    def open(self):
        self.path.with_suffix(".open").touch()
        return self

    def entrants(self):
        """The ids of the processes that have come to the gate."""
        entries = self.path.with_suffix(".entered")
        return set(map(int, entries.read_text().split())) if entries.exists() else set()
