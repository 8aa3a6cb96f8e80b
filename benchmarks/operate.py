"""How soon `vsl operate` answers, and whether its memory grows."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from datetime import datetime, timedelta
from pathlib import Path

import psutil

from benchmarks.common import print_table, seconds
from vsl_core import load_scenario, solve
from vsl_core.reporting.summary.settings_sheet import controller_file

_STARTS = 7
_LINES_A_DAY, _DAYS = 2880, 14


def run() -> None:
    scenario = load_scenario("merge")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "controller.toml")
        path.write_text(controller_file(scenario, solve(scenario, "coordinated")), encoding="utf-8")
        command = [str(Path(sys.executable).with_name("vsl")), "operate", str(path)]
        first = statistics.median(_first_answer(command) for _ in range(_STARTS))
        bare = statistics.median(_first_answer([sys.executable, "-c", "import numpy; print()"]) for _ in range(_STARTS))
        each, early, late = _weeks(command)
    print_table(
        (
            "First answer (aim: 0.5 s)",
            "Time to start Python and import NumPy",
            "Each later answer",
            f"Memory after 1 day; {_DAYS} days",
        ),
        [(seconds(first), seconds(bare), seconds(each), f"{early:.1f} MB; {late:.1f} MB")],
    )


def _line(number: int) -> bytes:
    """Thirty seconds of a road that is jammed in every other hour."""
    reading = {"flow_vph": 5000, "speed_kmh": 40 if number // 120 % 2 else 95, "occupancy": 12}
    stations = dict.fromkeys("ABCDEFG", reading) | dict.fromkeys(("B.on", "G.on"), reading | {"flow_vph": 600})
    moment = datetime(2026, 1, 5) + timedelta(seconds=30 * number)
    line = {"time": moment.isoformat(), "seconds": 30, "stations": stations, "queues": {"B": 3, "G": number % 40}}
    return f"{json.dumps(line)}\n".encode()


def _first_answer(command: list[str]) -> float:
    started = time.perf_counter()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        _ask(process, 0)
        return time.perf_counter() - started


def _weeks(command: list[str]) -> tuple[float, float, float]:
    """The seconds for each answer, and the megabytes after the first day and the last."""
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        started, sizes = time.perf_counter(), []
        for number in range(_DAYS * _LINES_A_DAY):
            _ask(process, number)
            if (number + 1) % _LINES_A_DAY == 0:
                sizes.append(psutil.Process(process.pid).memory_info().rss / 1e6)
        return (time.perf_counter() - started) / (_DAYS * _LINES_A_DAY), sizes[0], sizes[-1]


def _ask(process: subprocess.Popen[bytes], number: int) -> None:
    assert process.stdin and process.stdout
    process.stdin.write(_line(number))
    process.stdin.flush()
    assert process.stdout.readline()
