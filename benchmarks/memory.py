"""A process's most memory. Apart from `common`, which loads the solvers."""

import resource
from pathlib import Path


def peak_megabytes(process: int | str = "self") -> float:
    """Not by `getrusage` on Linux, where a child inherits that figure from its parent."""
    status = Path(f"/proc/{process}/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1e3
