"""From detector files to a real saving in SUMO, on worlds whose truth is known.

The worlds and their simulator, prove.py, are kept beside the project; ours are in benchmarks/worlds. Each goes through
the commands that a user would give, with default settings. WORLDS and MORNINGS in the environment choose fewer.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.common import print_table
from vsl_core.reporting.summary.formats import percent, share_range

PROVING = Path(__file__).parents[2] / "shared" / "proving"
_VSL = str(Path(sys.executable).with_name("vsl"))
_MAX_RANGE_WIDTH, _STANDARD_ERRORS = 0.2, 2


def _answer(folder: Path, *command: object) -> Any:
    """Run a command in this folder, and return the JSON that it prints, if any."""
    ended = subprocess.run(list(map(str, command)), cwd=folder, stdout=subprocess.PIPE, text=True, check=True)
    return json.loads(ended.stdout or "null")


def _prove(world: Path, mornings: int) -> tuple[list[str], list[str]]:
    """Return the world's row of the table, and what is wrong with its advice."""
    with tempfile.TemporaryDirectory() as name:
        folder, prove = Path(name), (sys.executable, PROVING / "prove.py", world)
        _answer(folder, *prove, "data", "files")
        window = ("--direction=rising", "--start=06:05", "--end=07:50")
        fit = _answer(folder, _VSL, "fit", "files", *window, "--save=road.toml", "--json")
        options = ("--set=road.overspeed=0.1", "--controller=controller.toml", "--json")
        advice = _answer(folder, _VSL, "advise", "road.toml", *options)["recommendation"]
        row = [f"`{world.stem}`", "passes" if fit["is_fit"] else "fails", f"`{advice['policy']}`"]
        if advice["policy"] == "fixed_max":  # Its controller gives no order, so every morning is as it was.
            return [*row, "–", "–", "–", "–"], []
        real = _answer(folder, *prove, "run", f"--days={mornings}", "--", _VSL, "operate", "controller.toml")
    (low, high), saved, reach = (
        advice["saving_share_range"],
        real["saving_share"],
        _STANDARD_ERRORS * real["standard_error"],
    )
    faults = {
        "it loses time": saved + reach < 0,
        "its range misses the real saving": not low - reach <= saved <= high + reach,
        "its range is too wide": high - low > _MAX_RANGE_WIDTH,
        "its ceiling is under the real saving": advice["ceiling_share"] < saved,
    }
    row += [
        f"{percent(advice['saving_share'])} ({share_range((low, high))})",
        f"{percent(saved)} ± {100 * real['standard_error']:.1f}",
        f"{advice['ceiling_share']:.0%}",
        f"{advice['loss_share']:.0%} / {real['loss_share']:.0%}",
    ]
    return row, [f"{world.stem}: {fault}" for fault, is_found in faults.items() if is_found]


def run() -> None:
    if not PROVING.is_dir():
        sys.exit(f"the proving worlds are missing; put them into {PROVING}")
    worlds = [*sorted(PROVING.glob("*.toml")), *sorted(Path(__file__).with_name("worlds").glob("*.toml"))]
    chosen, mornings = os.environ.get("WORLDS", "").split(), int(os.environ.get("MORNINGS", 160))
    rows, faults = zip(
        *(_prove(world, mornings) for world in worlds if world.stem in chosen or not chosen), strict=True
    )
    worse_days = "Share of days that control makes worse: foreseen / real"
    header = ("World", "Check", "Advice", "Foreseen", "Really saves", "Ceiling", worse_days)
    print_table(header, rows)
    if found := [fault for of_world in faults for fault in of_world]:
        sys.exit("; ".join(found))
