"""Curves follow a slider's thumb, on Compare and in the lessons."""

import pytest
from playwright.sync_api import expect

from layouts.lessons import LESSONS
from vsl_core import load_scenario, solve
from vsl_core.reporting.summary.formats import number


def test_the_quick_policies_follow_the_thumb_and_the_searches_start_on_release(tab):
    for share in (0.2, 0.45):
        tab.grab("control.vmin", share)
        vmin = float(tab.field("control.vmin").input_value())
        scenario = load_scenario("test1", {"control.vmin": vmin})
        result = solve(scenario, "instantaneous")
        expect(tab.card("instantaneous").locator("strong")).to_have_text(number(result.cost))
        tab.settle("dragged")
        speeds = tab.traces("speed")
        assert speeds["Lowest limit"] == [vmin, vmin] and "Gradient" not in speeds
        assert min(speeds["Instantaneous"]) == pytest.approx(result.speed.min())
        expect(tab.card("gradient")).to_contain_text("Starts when you let go")
        expect(tab.page.locator("#headline")).to_have_attribute("data-stale", "")
    with tab.changing():
        tab.page.mouse.up()
    assert tab.cost("gradient") == number(solve(scenario, "gradient").cost)

    tab.grab("inflow:mean", 0.1)
    lowest_peak = float(tab.field("inflow:mean").input_value()) + 0.3
    tab.page.wait_for_function(
        "(peak) => Math.abs(Math.max(...document.querySelector('[data-plot=preview]')._fullData[0].y) - peak) < 1e-3",
        arg=lowest_peak,
    )
    with tab.changing():
        tab.page.mouse.up()
    with tab.changing():
        tab.button("Undo").click()
    assert [tab.field(key).input_value() for key in ("inflow:mean", "control.vmin")] == ["0.3", str(vmin)]


def test_a_drag_has_one_request_under_way_and_then_asks_for_the_newest_position(tab):
    held = []
    tab.page.route("**/_compare", lambda route: held.append(route))
    tab.grab("control.vmin", 0.1)
    track = tab.by_id(slider="control.vmin").bounding_box()
    tab.page.mouse.move(track["x"] + 0.55 * track["width"], track["y"] + track["height"] / 2, steps=10)
    tab.page.wait_for_timeout(200)
    assert len(held) == 1
    tab.page.unroute("**/_compare")
    vmin = float(tab.field("control.vmin").input_value())
    tab.page.wait_for_function(
        "(vmin) => document.querySelector('[data-plot=speed]').data.some((each) => each.y[0] === vmin)",
        arg=vmin,
    )
    tab.page.mouse.up()


def test_a_lesson_follows_its_slider_and_keeps_it_when_another_is_opened(visit, dashboard):
    tab = visit(f"{dashboard.url}?lesson=myopia")
    page, lesson = tab.page, LESSONS["myopia"]
    reading, slider = page.locator(".reading"), page.locator("#lesson-slider")
    expect(reading).to_contain_text("Gradient, which looks ahead")
    expect(page.locator(".symbols li")).to_have_count(len(lesson.symbols))
    track = slider.bounding_box()
    slider.hover()
    page.mouse.down()
    page.mouse.move(track["x"] + 0.2 * track["width"], track["y"] + track["height"] / 2, steps=4)
    position = slider.input_value()
    assert float(position) < 0.4
    expect(reading).to_have_text(lesson.while_dragged(float(position)).reading)
    page.mouse.up()
    expect(reading).to_have_text(lesson.show(float(position)).reading)
    page.get_by_role("tab", name=LESSONS["delay"].title).click()
    expect(slider).to_have_value("0.8")
    page.get_by_role("tab", name=lesson.title).click()
    expect(slider).to_have_value(position)
    page.reload()
    expect(slider).to_have_value(position)
