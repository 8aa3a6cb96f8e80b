"""From a slider's drag and its release to new curves, in a real browser; and a class that drags together."""

import statistics
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import waitress
from dash import Dash, Input, Output, html

from benchmarks.common import print_table, seconds
from tests.support.browser import Tab, chromium
from tests.support.deployments import BACKENDS, FIVE_WORKERS, deployment
from tests.support.servers import Dashboard, free_port
from tests.support.visitor import Visitor
from vsl_core import load_scenario
from vsl_core.scenario.documents import to_document
from vsl_core.scenario.files import opening_scenario
from vsl_core.scenario.links import pack

_MOVES = 15
_WHOLE_PAGE = {"width": 1366, "height": 2200}
"""A window in which every graph is in view, so that none is left for later."""
_DRAG_SECONDS, _CLASS_SECONDS, _CLASS = 3, 20, 30
# Each moment is taken in the frame after the change, when it is on screen.
_WATCH = """() => {
  window.marks = {};
  const speed = document.querySelector("[data-slot=speed]"), plot = speed.querySelector(".js-plotly-plot");
  const old = plot.data;
  document.addEventListener("pointerup", () => {
    const released = performance.now();
    const look = () => {
      const fresh = plot.data !== old, time = (performance.now() - released) / 1000;
      const drawn = (name) => plot.data.some((trace) => trace.name.startsWith(name));
      if (fresh) marks.first ??= time;
      if (fresh && ["Instantaneous", "Random", "Gradient"].every(drawn)) marks.all ??= time;
      const stale = document.querySelector(":is(.graphs.road-only, .details) [data-stale]:not([data-slot=counts])");
      if (marks.all && !stale) marks.rest = time;
      else requestAnimationFrame(look);
    };
    requestAnimationFrame(look);
  }, { once: true, capture: true });
}"""
# Counts the frames in which the lines on screen differ from those of the frame before.
_COUNT_CURVES = """(name) => {
  const paths = () => document.querySelectorAll(`[data-plot=${name}] .scatterlayer path`);
  const lines = () => Array.from(paths(), (path) => path.getAttribute("d") + path.getAttribute("transform")).join();
  let last = lines();
  cancelAnimationFrame(window.counting);
  window.curves = 0;
  const look = () => {
    if (last !== (last = lines())) curves++;
    window.counting = requestAnimationFrame(look);
  };
  look();
}"""
_CLICK = """() => new Promise((resolve) => {
  const out = document.getElementById("out"), old = out.textContent, started = performance.now();
  const finish = () => resolve((performance.now() - started) / 1000);
  const look = () => (out.textContent !== old ? finish() : requestAnimationFrame(look));
  document.getElementById("go").click();
  requestAnimationFrame(look);
})"""


def run() -> None:
    with tempfile.TemporaryDirectory() as folder, Dashboard(folder) as dashboard, chromium() as browser:
        url = dashboard.ready().url
        marks = release_marks(browser, url)
        rates = _drag_rates(browser, url)
        empty = _empty_round_trip(browser)
    rows = [("An empty callback in a bare Dash page", seconds(empty), "", "1", "")]
    for key, name, aim in (
        ("first", "First new curve", "150 ms"),
        ("all", "All three policies", "1 s"),
        ("rest", "Every graph and table", ""),
    ):
        times = [mark[key] for mark in marks]
        median = statistics.median(times)
        rows.append((name, seconds(median), seconds(max(times)), f"{median / empty:.1f}", aim))
    print_table(("From slider release to", "Median", "Worst", "Median, as a multiple of the first row", "Aim"), rows)
    print_table(
        ("While this is dragged", "New curves a second", "Aim"),
        [(name, f"{rate:.1f}", "8") for name, rate in rates.items()],
    )
    header = f"{_CLASS} clients drag", "Curves", "Median wait", "Worst wait", "Aim for the worst"
    print_table(header, [row for backend in BACKENDS for row in _class_rows(backend)])


def release_marks(browser: Any, url: str) -> list[dict[str, float]]:
    """The thumb jumps and is released at once, so no curve for its new position has been drawn beforehand."""
    link = f"{url}#{pack(load_scenario('test1'), {})}"
    tab = Tab(browser, link, viewport=_WHOLE_PAGE, reduced_motion="no-preference")
    track, marks = tab.by_id(slider="control.vmin").bounding_box(), []
    for move in range(_MOVES):
        # From side to side, since a click on the thumb itself would not move it.
        share = 0.1 + 0.018 * move + 0.27 * (move % 2)
        tab.page.evaluate(_WATCH)
        tab.page.mouse.click(track["x"] + share * track["width"], track["y"] + track["height"] / 2)
        tab.page.wait_for_function("marks.rest", polling=250)
        marks.append(tab.page.evaluate("marks"))
        tab.page.wait_for_timeout(700)
    tab.close()
    return marks


def _drag_rates(browser: Any, url: str) -> dict[str, float]:
    """On the opening page, and in a lesson. Each drag goes one way, so no position is met twice."""
    tab, rates = Tab(browser, url, reduced_motion="no-preference"), {}
    sliders = {"Lowest limit": "control.vmin", "Inflow": "inflow:mean", "Target": "target:level"}
    for name, key in sliders.items():
        graph = "speed" if key == "control.vmin" else "outflow"  # The one that changes with every position.
        rates[name] = _curves_a_second(tab, tab.by_id(slider=key), graph, 0.62)
        tab.settle()
        with tab.changing():
            tab.button("Undo").click()
    tab.page.goto(f"{url}?lesson=needle")
    tab.page.wait_for_selector(".experiment:not(.outdated) .js-plotly-plot")
    tab.page.wait_for_selector(".equation svg")
    tab.settle()
    rates["A slider on the Learn page"] = _curves_a_second(tab, tab.page.locator("#lesson-slider"), "lesson", 0.95)
    return rates


def _curves_a_second(tab: Tab, slider: Any, graph: str, last_share: float) -> float:
    track, mouse = slider.bounding_box(), tab.page.mouse
    y = track["y"] + track["height"] / 2
    mouse.move(track["x"] + 0.1 * track["width"], y)
    tab.page.evaluate(_COUNT_CURVES, graph)
    mouse.down()
    started = time.perf_counter()
    while (done := (time.perf_counter() - started) / _DRAG_SECONDS) < 1:
        mouse.move(track["x"] + (0.1 + done * (last_share - 0.1)) * track["width"], y)
    rate = tab.page.evaluate("curves") / (time.perf_counter() - started)
    mouse.up()
    return rate


def _class_rows(backend: str) -> list[tuple[str, ...]]:
    """Each client asks again as soon as it has its curve. On Compare no two ask for the same, so none is cached."""
    base, rows = to_document(opening_scenario()), []

    def on_compare(visitor: Visitor, seat: int, move: int) -> None:
        values = {"control.vmin": f"{0.2 + seat / 100 + move / 10**5:.6f}"}
        visitor.change(base=base, values=values, is_dragged=True, stamps={}).finish()
        assert "speed" in visitor.answer["current"]

    def in_a_lesson(visitor: Visitor, seat: int, move: int) -> None:
        assert "millionths" in visitor.lesson("needle", 2 + (7 * seat + move) % 220 * 0.05, is_dragged=True)

    with tempfile.TemporaryDirectory() as folder, deployment(backend, folder, FIVE_WORKERS) as server:
        for place, drag in (("on Compare", on_compare), ("in a lesson", in_a_lesson)):
            drag(Visitor(server.url), _CLASS, 0)
            with ThreadPoolExecutor(_CLASS) as seats:
                each = seats.map(_waits, [server.url] * _CLASS, [drag] * _CLASS, range(_CLASS))
                waits = [wait for own in each for wait in own]
            rows.append(
                (f"{backend}, {place}", str(len(waits)), seconds(statistics.median(waits)), seconds(max(waits)), "1 s")
            )
    return rows


def _waits(url: str, drag: Any, seat: int) -> list[float]:
    visitor, waits, end = Visitor(url), [], time.perf_counter() + _CLASS_SECONDS
    while (asked := time.perf_counter()) < end:
        drag(visitor, seat, len(waits))
        waits.append(time.perf_counter() - asked)
    return waits


def _empty_round_trip(browser: Any) -> float:
    app, port = Dash(__name__, update_title=None), free_port()
    app.layout = html.Div([html.Button(id="go"), html.P(id="out")])
    app.callback(Output("out", "children"), Input("go", "n_clicks"))(lambda clicks: str(clicks))
    server = waitress.create_server(app.server, host="127.0.0.1", port=port)
    threading.Thread(target=server.run, daemon=True).start()
    page = browser.new_page()
    page.goto(f"http://127.0.0.1:{port}")
    page.get_by_text("None").wait_for()
    return statistics.median(page.evaluate(_CLICK) for _ in range(_MOVES))
