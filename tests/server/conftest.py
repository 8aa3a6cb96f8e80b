import itertools

import pytest

from tests.support.deployments import BACKENDS, deployment

_seeds = itertools.count(1)


@pytest.fixture(scope="module", params=BACKENDS)
def server(request, tmp_path_factory):
    with deployment(request.param, tmp_path_factory.mktemp(request.param), workers=1) as running:
        yield running
        assert "Traceback" not in running.log


@pytest.fixture
def slow():
    """Settings that no other test uses, under which random exploration takes a second or more, on the long lane."""
    return {"random.samples": 80_000, "random.seed": next(_seeds)}


@pytest.fixture
def endless(slow):
    """A minute or more, on any machine."""
    return slow | {"random.samples": 100_000, "numerics.cells": 10, "duration": 4000.0}
