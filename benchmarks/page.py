"""From the release of a slider to new curves, in a real browser."""

import statistics
import tempfile
import threading
from typing import Any

import waitress
from dash import Dash, Input, Output, html

from benchmarks.common import print_table, seconds
from tests.support.browser import Tab, chromium
from tests.support.servers import Dashboard, free_port
from vsl_core import load_scenario
from vsl_core.scenario.links import pack

_MOVES = 15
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
      const stale = document.querySelector(".graphs.road-only [data-stale], #table[data-stale], #detail[data-stale]");
      if (marks.all && !stale) marks.rest = time;
      else requestAnimationFrame(look);
    };
    requestAnimationFrame(look);
  }, { once: true, capture: true });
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
        tab, marks = Tab(browser, f"{dashboard.ready().url}#{pack(load_scenario('test1'), {})}"), []
        for move in range(_MOVES):
            tab.grab("control.vmin", 0.12 + 0.03 * move + 0.008)
            tab.page.evaluate(_WATCH)
            tab.page.mouse.up()
            tab.page.wait_for_function("marks.rest", polling=250)
            marks.append(tab.page.evaluate("marks"))
            tab.page.wait_for_timeout(700)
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
    print_table(("From slider release to", "Median", "Worst", "Empty round trips", "Aim"), rows)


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
