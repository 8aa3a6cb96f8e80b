import itertools
import sys

import pytest

from tests.support.deployments import BACKENDS, FIVE_WORKERS, SHORT_TIMERS, deployment
from tests.support.servers import ROOT

_seeds = itertools.count(1)


@pytest.fixture(scope="session")
def pool(tmp_path_factory):
    """With one worker in each lane. A test that breaks a shared server mends it again."""
    with deployment("pool", tmp_path_factory.mktemp("pool"), workers=1, **SHORT_TIMERS) as running:
        yield running


@pytest.fixture(scope="session")
def celery(tmp_path_factory):
    with deployment("celery", tmp_path_factory.mktemp("celery"), **SHORT_TIMERS) as running:
        yield running


@pytest.fixture(params=BACKENDS)
def server(request):
    running = request.getfixturevalue(request.param).ready()
    mark = len(running.log)
    yield running
    assert "Traceback" not in running.log[mark:]


@pytest.fixture(scope="module", params=BACKENDS)
def rigged(request, tmp_path_factory):
    """A server of tests/support/rigged.py, with two workers for short jobs and two for long ones."""
    commands = [(sys.executable, ROOT / "tests/support/rigged.py", part) for part in ("dashboard", "worker")]
    folder = tmp_path_factory.mktemp("rigged")
    with deployment(request.param, folder, FIVE_WORKERS, commands, workers=2, stuck_seconds=2) as running:
        yield running
        assert not any("Traceback" in each.log for each in (running, *running.workers))


@pytest.fixture
def slow():
    """Settings that no other test uses, under which random exploration takes a second or more, on the long lane."""
    return {"random.samples": 40_000, "random.seed": next(_seeds)}


@pytest.fixture
def brief(slow):
    """On the long lane too, since a job's forecast is for the grid, but soon done."""
    return slow | {"random.samples": 2_500, "numerics.solver": "exact", "numerics.cells": 400}


@pytest.fixture
def endless(slow):
    """A minute or more, on any machine."""
    return slow | {"random.samples": 100_000, "numerics.cells": 10, "duration": 4000.0}
