import ctypes
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from tests.support.servers import Dashboard
from vsl_core.cli import main

FIRST_BROWSER = ("test_classroom", "test_corridor", "test_advice", "test_data", "test_web")
SLOWEST_FIRST = ("browser", "server", "test_small_world", "advice", "test_control", "test_docs", "test_paper")
"""Folders and files that start in this order, so that no core is left waiting for one of them at the end."""

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Each new process would start BLAS threads that spin for a while, and no array here is large enough for them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Workers lower their priority, so a test beside them would starve them. From the lowest there is no way down.
if sys.platform == "linux":
    os.nice(19)
    os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))  # Threads then switch less often on the full cores.
    PR_CAPBSET_DROP, CAP_SYS_NICE = 24, 23
    ctypes.CDLL(None).prctl(PR_CAPBSET_DROP, CAP_SYS_NICE)  # As root, Chromium would raise its own again.


def _turn(item):
    names = {item.path.parent.name, item.path.stem}
    return next((turn for turn, name in enumerate(SLOWEST_FIRST) if name in names), len(SLOWEST_FIRST))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Two groups with a browser and one with servers start first. The other files go to whichever process is free."""
    items.sort(key=_turn)
    for item in items:
        folder, is_first_half = item.path.parent.name, item.path.stem in FIRST_BROWSER
        group = "server" if folder == "server" else f"{folder}.{item.path.stem}"
        if folder == "browser" or "dashboard" in item.fixturenames:
            group = f"browser{1 if is_first_half else 2}"
        item.add_marker(pytest.mark.xdist_group(group))


@pytest.fixture(scope="session")
def dashboard(tmp_path_factory):
    with Dashboard(tmp_path_factory.mktemp("dashboard"), workers=1) as running:
        yield running.ready()
        assert "Traceback" not in running.log


@pytest.fixture
def vsl(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        assert main(arguments) == status
        out, error = capsys.readouterr()
        return error if status else out

    return run
