"""The way back from any change, and what people type."""

from datetime import datetime

from playwright.sync_api import expect

from tests.support.scenarios import quick
from tests.support.servers import ROOT
from vsl_core import load_scenario, save_scenario


def test_undo_and_redo_by_buttons_keys_and_back(tab, tmp_path):
    def after(move):
        with tab.changing():
            move()
        return tab.page.locator("#title").inner_text(), tab.by_id(field="control.vmin").input_value()

    tab.type("control.vmin", 0.6)
    tab.preset("Paper test II")
    save_scenario(load_scenario("test1", {"name": "Mine", "control.vmin": 0.8}), tmp_path / "mine.toml")
    assert after(lambda: tab.page.locator("#open input").set_input_files(tmp_path / "mine.toml")) == ("Mine", "0.8")
    assert after(tab.button("Undo").click) == ("Paper test II", "0.5")
    assert after(tab.page.go_back) == ("Paper test I", "0.6")
    tab.page.reload()
    tab.settle()
    assert after(lambda: tab.page.keyboard.press("Control+z")) == ("Paper test I", "0.5")
    expect(tab.button("Undo")).to_be_disabled()
    assert after(lambda: tab.page.keyboard.press("Control+Shift+Z")) == ("Paper test I", "0.6")
    assert after(tab.button("Redo").click) == ("Paper test II", "0.5")

    tab.type("control.vmin", 0.7)
    expect(tab.button("Redo")).to_be_disabled()
    tab.type("road.length", "long", "invalid")
    assert after(tab.button("Undo").click) == ("Paper test II", "0.7")
    expect(tab.by_id(field="road.length")).to_be_visible()


def test_fields_take_units_and_clock_times_and_ask_about_the_rest(tab_on, tmp_path):
    road = quick("bottleneck", {"start": datetime(2026, 3, 2, 6)})
    tab = tab_on(road, policies=["manual"])
    entries = {"bottleneck.start": "07:30", "signs.hold": "5min", "bottleneck.drop": "12%", "control.vmin": "45 mph"}
    for key, typed in entries.items():
        tab.type(key, typed, None)
    tab.type("bottleneck.capacity", "5.500", "invalid")
    expect(tab.page.locator("#status")).to_contain_text("write 5500")
    tab.type("bottleneck.capacity", "3,700")
    expect(tab.by_id(slider="control.vmin")).to_have_value("72")
    (tmp_path / "out.toml").write_text(tab.download("Save"))
    saved = load_scenario(tmp_path / "out.toml")
    neck = saved.bottleneck
    assert (neck.start, neck.capacity, neck.drop, saved.signs.hold) == ("90 min", 3700, 0.12, "5 min")

    tab.type("plan", "06:00, 100\n07:30, 85")
    expect(tab.page.locator("#warnings")).to_contain_text("at 07:30 it goes to 85, which is no multiple of the step")
    tab.choose("inflow:shape", "Formula", None)
    tab.type("inflow:formula", "3000 + 900sin(3000pi t)")
    expect(tab.page.locator("#warnings")).to_contain_text("swings faster than the time step")

    tab.page.locator("#open input").set_input_files(ROOT / "assets" / "samples" / "made-up-detector.csv")
    expect(tab.button("Use as inflow")).to_be_visible()
