import pytest
from playwright.sync_api import expect

from tests.support.browser import THRIFTY, Tab, chromium
from vsl_core import load_scenario
from vsl_core.scenario.links import pack

expect.set_options(timeout=90_000)


@pytest.fixture(scope="session")
def browser():
    with chromium(THRIFTY) as running:
        yield running


@pytest.fixture
def visit(browser):
    """Opens tabs, and afterwards holds each to no console error and no request to another host."""
    tabs = []

    def open_tab(url, **options):
        tabs.append(Tab(browser, url, **options))
        return tabs[-1]

    yield open_tab
    faults = [fault for tab in tabs for fault in tab.faults]
    for tab in tabs:
        tab.close()
    assert faults == []


@pytest.fixture
def tab_on(visit, dashboard):
    """Opens a tab by the link to a scenario, and to what is shown of it."""
    return lambda scenario, **view: visit(f"{dashboard.url}#{pack(scenario, view)}")


@pytest.fixture
def tab(tab_on):
    """On the paper's first test and its own grid."""
    return tab_on(load_scenario("test1"))
