import ctypes
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from tests.support.servers import Dashboard
from vsl_core.cli import main

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# Workers lower their priority, so a test beside them would starve them. From the lowest there is no way down.
if sys.platform == "linux":
    os.nice(19)
    PR_CAPBSET_DROP, CAP_SYS_NICE = 24, 23
    ctypes.CDLL(None).prctl(PR_CAPBSET_DROP, CAP_SYS_NICE)  # As root, Chromium would raise its own again.


def pytest_collection_modifyitems(items):
    """The slow folders first, so that no core idles at the end."""
    places = {"browser": 0, "server": 1, "fitting": 2, "advice": 3}
    items.sort(key=lambda item: places.get(item.path.parent.name, len(places)))


@pytest.fixture(scope="session")
def dashboard(tmp_path_factory):
    with Dashboard(tmp_path_factory.mktemp("dashboard")) as running:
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
