"""The whole way on a real freeway's files, on a server that starts cold and that others are using."""

import threading
import tomllib
from concurrent.futures import ThreadPoolExecutor

import pytest
from playwright.sync_api import expect

from tests.support.freeways import FOLDER
from tests.support.servers import Dashboard
from tests.support.visitor import Visitor
from vsl_core.scenario.documents import from_document

PATIENCE_SECONDS = 1200


def take_lessons(url, until):
    visitor, readings = Visitor(url), []
    while not until.wait(2):
        readings.append(visitor.lesson("needle", 2 + 0.05 * len(readings)))
    return readings


@pytest.fixture
def server(tmp_path, monkeypatch):
    """Has no compiled kernels. It is asked for before `visit`, so that it outlives the tabs."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    with Dashboard(tmp_path) as running:
        yield running


@pytest.mark.real_freeways
def test_from_the_upload_through_an_edit_to_the_report(server, visit, tmp_path):
    finished, patience = threading.Event(), 1000 * PATIENCE_SECONDS
    with ThreadPoolExecutor(2) as others:
        tab = visit(server.ready().url)
        page = tab.page
        page.set_default_timeout(patience)
        advice = others.submit(lambda: Visitor(server.url).ask(None, preset="merge").finish(PATIENCE_SECONDS))
        lessons = others.submit(take_lessons, server.url, finished)
        try:
            tab.button("My own data").click()
            page.locator("#data-upload input").set_input_files(sorted((FOLDER / "i405n").glob("*/*.xlsx")))
            expect(page.locator("#data-preview")).to_contain_text("of 22 mainline stations", timeout=patience)
            tab.button("Fit a corridor").click()
            with tab.changing(None):
                tab.button("Go on to the advice").click()
            page.locator("#corridor .stretch").nth(5).click()
            with tab.changing():
                page.locator("#stretch-form").get_by_label("Lanes").fill("7")
                page.keyboard.press("Enter")
            page.screenshot(path=tmp_path / "advice.png", full_page=True)
            stretch = from_document(tomllib.loads(tab.download("Save"))).stretch[5]
            tab.button("Export").click()
            report = tab.download("Report (HTML)")
        finally:
            finished.set()
        assert stretch.lanes == 7 and "lanes = 7" in report and 8 < stretch.position < 15
        assert page.locator("#headline").inner_text()[:20] in report
        assert "No advice can be given" in report and "No ramp meter is tried" in page.locator("#warnings").inner_text()
        assert "saves about" in advice.result().text("headline")
        assert lessons.result() and all("millionths" in reading for reading in lessons.result())
        assert "Traceback" not in server.log
