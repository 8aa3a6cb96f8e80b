import csv
import io

import pytest
from playwright.sync_api import expect

from tests.support.largest import long_table
from tests.support.scenarios import quick
from vsl_core import load_scenario, save_scenario, solve
from vsl_core.reporting.summary.formats import number
from vsl_core.scenario.files import opening_scenario

PAPER = ("instantaneous", "random", "gradient")
HOLD_LONG_TIMERS = """() => {
    const start = setTimeout;
    window.setTimeout = (work, ms, ...more) => (ms > 1000 ? void (window.heldTimer = work) : start(work, ms, ...more));
}"""


def test_a_slider_brings_new_numbers_and_graphs(tab):
    assert [tab.cost(policy) for policy in PAPER] == [
        number(solve(load_scenario("test1"), policy).cost) for policy in PAPER
    ]
    vmin = tab.slide("control.vmin", 0.45)
    assert 0.6 < vmin < 0.75
    results = {policy: solve(load_scenario("test1", {"control.vmin": vmin}), policy) for policy in PAPER}
    assert [tab.cost(policy) for policy in PAPER] == [number(result.cost) for result in results.values()]
    assert min(tab.traces("speed")["Gradient"]) == pytest.approx(vmin)
    assert max(tab.traces("outflow")["Gradient"]) == pytest.approx(results["gradient"].outflow.max())
    expect(tab.page.locator("#table")).to_contain_text(number(results["gradient"].exact_cost))
    expect(tab.page.locator(".graphs.road-only [data-stale]")).to_have_count(0)
    requests = len(tab.requests)
    tab.page.wait_for_timeout(600)
    assert len(tab.requests) == requests, "the page polls with no work open"


def test_a_graph_out_of_view_is_drawn_when_it_is_scrolled_to_or_the_page_is_at_rest(tab):
    tab.draw_all()
    tab.page.evaluate(HOLD_LONG_TIMERS)
    tab.type("control.vmin", 0.7)
    spread, convergence = (tab.page.locator(f"[data-slot={name}]") for name in ("spread", "convergence"))
    expect(convergence).to_have_attribute("data-stale", "")
    spread.scroll_into_view_if_needed()
    expect(spread).not_to_have_attribute("data-stale", "")
    expect(convergence).to_have_attribute("data-stale", "")
    tab.page.evaluate("heldTimer()")
    expect(convergence).not_to_have_attribute("data-stale", "")


def test_typing_moves_the_slider_and_the_keyboard_does_too(tab):
    tab.type("control.vmax", 2.345)
    expect(tab.field("control.vmax")).to_have_value("2.345")
    tab.type("control.vmin", 0.3)
    with tab.changing():
        tab.by_id(slider="control.vmin").press("ArrowRight")
    changed = load_scenario("test1", {"control.vmin": 0.31, "control.vmax": 2.345})
    assert tab.cost("instantaneous") == number(solve(changed, "instantaneous").cost)


def test_a_late_answer_never_overwrites_a_newer_one(tab):
    held = []
    tab.page.route("**/_compare", lambda route: route.continue_() if held else held.append((route, route.fetch())))
    tab.field("control.vmin").fill("0.8")
    expect(tab.page.locator("[data-slot=speed]")).to_have_attribute("data-stale", "")
    assert "Gradient" in tab.traces("speed"), "an outdated graph is dimmed, not blanked"
    tab.page.wait_for_timeout(300)
    tab.type("control.vmin", 0.7)
    [(route, response)] = held
    route.fulfill(response=response)
    tab.page.wait_for_timeout(500)
    assert min(tab.traces("speed")["Instantaneous"]) == pytest.approx(0.7)


def test_cancelling_keeps_the_best_so_far(tab_on):
    slow_road = {"road.diagram": "capped", "numerics.cells": 250}
    tab = tab_on(load_scenario("test1", slow_road | {"random.samples": 1, "gradient.iterations": 2}))
    tab.field("random.samples").fill("100000")
    expect(tab.card("random")).to_have_attribute("data-state", "running")
    tab.page.wait_for_function("document.querySelector('[data-policy=random] progress').value > 0")
    with tab.changing("ended"):
        tab.button("Cancel").click()
    expect(tab.card("random")).to_contain_text("stopped early")
    expect(tab.card("gradient")).to_have_attribute("data-state", "done")
    tab.button("Run again").click()
    expect(tab.card("random").locator("progress")).to_be_visible()
    with tab.changing("ended"):
        tab.button("Cancel").click()


def test_a_link_and_a_reload_restore_every_setting(tab, visit):
    tab.choose("target:shape", "Step")
    tab.type("target:after", 0.21)
    tab.type("inflow:amplitude", 0.17)
    tab.choose("road.inlet", "Is turned away")
    tab.type("random.seed", 42)
    tab.toggle("Optimised")
    tab.button("More policies").click()
    tab.detail("Vehicle balance")
    tab.button("Share").click()
    expect(tab.page.locator("#share-link")).to_have_value(tab.page.url)

    def everything(each):
        each.draw_all()
        inputs = each.page.locator(".compare :is(input, select, textarea)")
        return inputs.evaluate_all("(all) => all.map((i) => [i.value, i.checked])"), each.page.locator(
            ".compare"
        ).inner_text()

    for details in tab.page.locator(".sidebar details").all():
        details.evaluate("(each) => each.open = false")
    before = everything(tab)
    assert everything(visit(tab.page.url)) == before
    tab.page.reload()
    tab.settle()
    assert everything(tab) == before


def test_a_bad_value_gets_a_message_and_nothing_is_lost(tab):
    tab.type("inflow:mean", 0.25)
    good = tab.cost("gradient")
    tab.type("control.vmin", 3, "invalid")
    expect(tab.page.locator(".row", has=tab.by_id(field="control.vmin"))).to_contain_text("Must not exceed")
    expect(tab.page.locator("#cards")).to_have_attribute("data-stale", "")
    tab.type("control.vmin", 0.5)
    assert tab.cost("gradient") == good
    expect(tab.page.locator("[aria-invalid=true]")).to_have_count(0)
    tab.choose("inflow:shape", "Constant")
    tab.choose("inflow:shape", "Sine")
    expect(tab.field("inflow:mean")).to_have_value("0.25")
    tab.settle()
    assert tab.cost("gradient") == good
    tab.choose("target:shape", "Formula")
    tab.type("target:formula", "1/t", "invalid")
    expect(tab.page.locator(".row", has=tab.by_id(field="target:formula"))).to_contain_text("not a finite number")


def test_a_damaged_link_says_so_and_opens_the_paper(visit, dashboard):
    tab = visit(f"{dashboard.url}#v1.eJxL")
    expect(tab.page.locator("#notice")).to_contain_text("cut short or damaged")
    assert tab.cost("instantaneous") == number(solve(opening_scenario(), "instantaneous").cost)


def test_open_save_and_export(tab, tmp_path):
    scenario = load_scenario("test2", {"name": "<img src=x> $a$", "road.initial_density": 1 / 3})
    save_scenario(scenario, tmp_path / "in.toml")
    with tab.changing():
        tab.page.locator("#open input").set_input_files(tmp_path / "in.toml")
    expect(tab.page.locator("#title")).to_have_text(scenario.name)
    expect(tab.field("target:shape")).to_have_value("rectified")
    with tab.changing():
        tab.field("control.vmin").fill("0,4")
        tab.field("control.vmin").blur()
    (tmp_path / "out.toml").write_text(tab.download("Save"))
    scenario = load_scenario(tmp_path / "in.toml", {"control.vmin": 0.4})
    assert load_scenario(tmp_path / "out.toml") == scenario

    for content, words in ((b"duration = ", "not valid TOML"), (bytes(21_000_000), "the limit is 20 MB")):
        (tmp_path / "x.toml").write_bytes(content)
        tab.page.locator("#open input").set_input_files(tmp_path / "x.toml")
        expect(tab.page.locator("#notice")).to_contain_text(words)
        tab.page.wait_for_timeout(500)
        expect(tab.page.locator("#notice")).to_contain_text(words)  # It stays, and does not just flash.
    tab.button("Export").click()
    rows = list(csv.DictReader(io.StringIO(tab.download("Time series (CSV)"))))
    assert [float(row["gradient speed"]) for row in rows] == pytest.approx(solve(scenario, "gradient").speed)
    tab.button("Sign timetable (CSV)").click()
    expect(tab.page.locator("#export-note")).to_contain_text("add the sign plan")
    (tmp_path / "report.html").write_text(tab.download("Report (HTML)"), encoding="utf-8")
    requests = len(tab.requests)
    tab.page.goto((tmp_path / "report.html").as_uri())
    expect(tab.page.locator(".js-plotly-plot")).to_have_count(5)
    expect(tab.page.locator("h1")).to_have_text(scenario.name)
    assert not [url for url in tab.requests[requests:] if url.startswith("http")]


def test_long_tables_are_saved_opened_and_survive_a_reload(tab, tmp_path):
    settings = {"inflow": long_table(15), "target": long_table(15, 1), "random.samples": 10}
    save_scenario(load_scenario("test1", settings), tmp_path / "in.toml")
    with tab.changing():
        tab.page.locator("#open input").set_input_files(tmp_path / "in.toml")
    # As if the tab's own storage were full.
    tab.page.evaluate("sessionStorage.clear(); sessionStorage.setItem('other', 'x'.repeat(4e6))")
    tab.type("control.vmin", 0.6)
    cost = tab.cost("gradient")
    tab.page.reload()
    tab.settle()
    assert tab.cost("gradient") == cost and "#" not in tab.page.url
    (tmp_path / "out.toml").write_text(tab.download("Save"))
    assert load_scenario(tmp_path / "out.toml") == load_scenario("test1", settings | {"control.vmin": 0.6})


def test_time_axes_zoom_together(tab):
    def spans():
        read = "(plot) => plot._fullLayout.xaxis.range"
        return {tuple(tab.graph(slot).evaluate(read)) for slot in ("density", "outflow", "speed")}

    area = tab.page.locator("[data-slot=speed] .nsewdrag")
    area.drag_to(area, source_position={"x": 100, "y": 60}, target_position={"x": 200, "y": 62}, force=True, steps=4)
    tab.page.wait_for_timeout(300)
    tab.settle()
    [(start, end)] = spans()
    assert 0 < start < end < 8
    tab.page.locator("[data-slot=speed] .modebar-btn[data-title=Autoscale]").click()
    tab.page.wait_for_function("document.querySelector('[data-slot=outflow] .plot')._fullLayout.xaxis.range[1] === 15")
    tab.settle()
    assert spans() == {(0, 15)}


def test_the_switch_to_the_exact_solver_and_the_price_of_calm(tab):
    with tab.changing():
        tab.button("Switch to the exact solver").click()
    expect(tab.page.locator("#table")).to_contain_text("Exact solver")
    tab.type("control.tv_budget", 0.5)
    expect(tab.page.locator("#warnings")).to_contain_text("exceeds the budget of 0.5")
    tab.detail("Stress test")
    expect(tab.page.locator("#detail table")).to_contain_text("95th percentile")
    tab.detail("Calmer signs")
    expect(tab.page.locator("#detail")).to_contain_text("Best for each budget")
    tab.choose("road.diagram", "Capped", "invalid")
    expect(tab.page.locator("#status")).to_contain_text("needs the paper's scaled diagram")


def test_the_bottleneck_in_vehicle_hours(tab_on):
    tab = tab_on(quick("bottleneck"), policies=["instantaneous", "sign_plan"])
    expect(tab.page.locator("#headline")).to_contain_text("vehicle-hours a day")
    tab.detail("Stress test")
    expect(tab.page.locator("#detail table")).to_contain_text("Days with a breakdown")
    tab.detail("Cumulative counts")
    assert "Arrived" in tab.traces("counts")
    tab.type("bottleneck.drop", 0)
    expect(tab.page.locator("#headline")).to_contain_text("Keep the fixed limit: the bottleneck loses no capacity")
    tab.field("road.length")
    with tab.changing(None):
        tab.button("Convert to miles and mph").click()
    expect(tab.field("control.vmax")).to_have_value("60")
    tab.type("control.vmax", 55)
    assert max(tab.traces("speed")["Instantaneous"]) == 55
    expect(tab.page.locator("[data-slot=speed]")).to_contain_text("Speed limit (mph)")
