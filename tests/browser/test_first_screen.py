"""The opening page: what it says, what fits on it, and how it moves."""

import pytest
from playwright.sync_api import expect

from tests.support.scenarios import FEW_RUNS, quick
from vsl_core import load_scenario, solve
from vsl_core.policies import POLICIES
from vsl_core.reporting.summary.formats import number

SLIDERS = ("control.vmin", "control.vmax", "inflow:mean", "target:level")


def below_the_screen(tab, parts):
    """The parts that cannot be seen whole without scrolling."""
    tab.page.wait_for_timeout(300)
    height = tab.page.viewport_size["height"]
    boxes = {str(part): part.bounding_box() for part in parts}
    return {name: box for name, box in boxes.items() if box is None or box["y"] + box["height"] > height}


def graphs(tab, *names):
    return [tab.page.locator(f"[data-slot={name}]") for name in names]


def test_the_first_screen_explains_itself_and_needs_no_scrolling(visit, dashboard):
    tab = visit(dashboard.url)
    page = tab.page
    expect(page.locator(".welcome")).to_contain_text("Traffic regulation via controlled speed limit")
    expect(page.locator("#warnings")).to_be_empty()
    expect(tab.button("Undo")).to_be_disabled()
    cards = [tab.card(name) for name in ("instantaneous", "random", "gradient")]
    for card in cards:
        expect(card).to_contain_text(POLICIES[card.get_attribute("data-policy")].summary)
    assert page.locator(".sidebar [type=range]:visible").evaluate_all(
        "(all) => all.map((each) => each.dataset.key)"
    ) == [*SLIDERS]
    parts = [
        page.locator(".problem"),
        page.locator("#road-canvas"),
        *cards,
        *(tab.by_id(slider=key) for key in SLIDERS),
    ]
    assert below_the_screen(tab, [*parts, *graphs(tab, "speed", "outflow")]) == {}
    assert below_the_screen(tab, graphs(tab, "density")) != {}
    page.set_viewport_size({"width": 1920, "height": 1080})
    assert below_the_screen(tab, graphs(tab, "speed", "outflow", "density", "spread")) == {}

    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the results")).to_be_in_viewport()
    for key in ("Enter", "Tab", "Tab"):
        page.keyboard.press(key)
    expect(tab.button("A freeway")).to_be_focused()


def test_the_two_solvers_are_told_apart_and_there_are_three_ways_in(visit, dashboard):
    tab = visit(dashboard.url)
    page, exact = tab.page, tab.cost("gradient")
    expect(page.locator(".scenario-name")).to_have_text("Paper test I, solved exactly")
    with tab.changing():
        tab.button("Use the paper's grid").click()
    expect(page.locator(".scenario-name")).to_have_text("Paper test I, on a grid of 100 cells")
    expect(page.locator("#caveat")).to_contain_text("which can change the winner")
    assert tab.cost("gradient") == number(solve(load_scenario("test1"), "gradient").cost) != exact
    tab.button("A freeway").click()
    expect(page.locator("#corridor .stretch")).to_have_count(7)
    with tab.changing():
        tab.button("The paper's test").click()
    assert tab.cost("gradient") == exact
    tab.button("My own data").click()
    expect(page.locator("#data-upload")).to_be_visible()


def test_in_large_type_the_graphs_stay_on_the_first_screen(visit, dashboard):
    tab = visit(dashboard.url)
    tab.button("Presentation mode").click()
    assert below_the_screen(tab, graphs(tab, "speed", "outflow")) == {}
    tab.open(quick("merge", FEW_RUNS), policies=["sign_plan", "feedback"])
    assert below_the_screen(tab, graphs(tab, "before", "after")) == {}


def test_the_road_moves_by_itself_unless_it_is_paused_or_motion_is_reduced(visit, dashboard):
    def moves(tab):
        picture = "() => document.getElementById('road-canvas').toDataURL()"
        before = tab.page.evaluate(picture)
        tab.page.evaluate("async () => { for (let k = 0; k < 8; k++) await new Promise((go) => setTimeout(go, 40)); }")
        return tab.page.evaluate(picture) != before

    tab = visit(dashboard.url, reduced_motion="no-preference")
    requests = len(tab.requests)
    assert moves(tab)
    tab.button("Pause").click()
    assert not moves(tab)
    tab.page.locator("#road-scrub input").fill("0.5")
    cursor, area = (
        tab.page.locator(f"[data-slot=speed] {part}").bounding_box() for part in (".time-cursor", ".nsewdrag")
    )
    assert cursor["x"] == pytest.approx(area["x"] + area["width"] / 2, abs=3)
    assert len(tab.requests) == requests
    tab.toggle("Paths")
    assert "Vehicle paths" in tab.traces("density")

    still = visit(dashboard.url, reduced_motion="reduce")
    assert not moves(still)
    still.button("Play").click()
    assert moves(still)


def test_when_the_advice_is_to_keep_the_limit_no_control_is_shown_once(tab_on):
    tab = tab_on(quick("merge", {"demand_factor": 0.6, "stress.runs": 4}), policies=["speed_matching"])
    expect(tab.page.locator("#headline")).to_contain_text("Keep the fixed limit")
    expect(tab.page.locator("#after-title")).to_have_text("Speed under Speed matching, which is not recommended")
    tab.choose("view:shown", "No control")
    expect(tab.page.locator("[data-slot=after]")).to_be_hidden()
    expect(tab.page.locator("[data-slot=before]")).to_be_visible()


def test_on_a_phone_nothing_covers_the_fields_of_a_stretch(tab_on):
    tab = tab_on(quick("merge", {"stress.runs": 2}), policies=[])
    tab.page.set_viewport_size({"width": 390, "height": 844})
    tab.button("Settings").click()
    tab.page.locator("#corridor .stretch").last.dispatch_event("click")
    expect(tab.by_id(field="stretch.G.lanes")).to_be_visible()
    expect(tab.page.locator(".sidebar")).to_be_hidden()
    expect(tab.button("Settings")).to_be_hidden()
    tab.button("Done").click()
    expect(tab.button("Settings")).to_be_visible()
