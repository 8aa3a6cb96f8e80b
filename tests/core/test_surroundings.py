"""What the program takes from its machine, and what it hands to a terminal or a spreadsheet."""

import csv
import os
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

from tests.support.corridors import corridor
from tests.support.scenarios import QUICK
from vsl_core import save_scenario
from vsl_core.cores import usable_cores


@pytest.mark.parametrize("command", ["vsl", "vsl-dashboard", "vsl-worker"])
def test_each_command_gives_the_version(command):
    said = subprocess.check_output([Path(sys.executable).with_name(command), "--version"], text=True)
    assert said == f"VSL Lab {metadata.version('vsl-lab')}\n"


def test_help_loads_no_numerical_library():
    script = "import sys, vsl_core.cli\ntry: vsl_core.cli.main(['--help'])\nfinally: print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "vsl_core.cli" in loaded and not {"numpy", "numba", "pydantic", "polars"} & {*loaded}


def test_a_first_run_compiles_only_what_it_needs(tmp_path):
    command = [Path(sys.executable).with_name("vsl"), "run", "test1", "--policy", "fixed_max"]
    subprocess.run(command, env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, check=True, capture_output=True)
    compiled = {path.name.partition(".")[0] for path in tmp_path.rglob("*.nbi")}
    assert compiled and compiled <= {"godunov_fast", "godunov_kernels", "exact_kernels"}


@pytest.mark.parametrize(
    ("files", "most"),
    [
        ({"cpu.max": "50000 100000"}, 1),
        ({"cpu.max": "max 100000"}, None),
        ({"pod/cpu.max": "100000 100000", "pod/app/cpu.max": "max 100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "100000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, None),
    ],
)
def test_a_container_has_no_more_cores_than_its_quota(tmp_path, monkeypatch, files, most):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    for name, text in (files | {"membership": "0::/pod/app"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_cores(tmp_path, tmp_path / "membership") == (most or 64)


def test_a_name_cannot_steer_the_terminal(vsl):
    said = vsl("run", "test1", "--policy", "fixed_max", "--set", 'name="a\\u001b[2J\\u009b\\u0007"')
    refused = vsl("run", "no\x1b[2Jfile.toml", status=2)
    assert "a\\x1b[2J" in said and "no\\x1b[2J" in refused and not {"\x1b", "\x9b", "\a"} & {*said, *refused}


@pytest.mark.parametrize("delimiter", [",", ";"])
def test_no_name_becomes_a_formula_in_a_spreadsheet(vsl, tmp_path, delimiter):
    stretches = [{"name": name, "station": name, "sign": True} for name in ("a;=1+1;", "=2+2", 'b,"@c;-d')]
    save_scenario(corridor(*stretches, duration="10 min", **QUICK), tmp_path / "road.toml")
    names = ("series", "timetable", "detectors")
    vsl("run", "road.toml", "--policy", "sign_plan", *(f"--{name}={name}.csv" for name in names))
    for name in names:
        text = (tmp_path / f"{name}.csv").read_text()
        cells = [cell for row in csv.reader(text.splitlines(), delimiter=delimiter) for cell in row]
        assert "1+1" in text and not [cell for cell in cells if cell.lstrip('"').startswith(("=", "@", "-d"))]
