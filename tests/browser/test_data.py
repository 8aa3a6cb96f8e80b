import csv
import io
import re
from datetime import datetime

import numpy as np
from playwright.sync_api import expect

from tests.detectors.traffic import count, table
from tests.support.scenarios import FEW_RUNS, quick
from tests.support.servers import ROOT
from vsl_core import calibrate, load_scenario, read_detector, solve

SAMPLE = ROOT / "assets" / "samples" / "made-up-detector.csv"


def upload(tab, text):
    tab.page.get_by_role("tab", name="Data").click()
    tab.page.locator("#data-upload input").set_input_files(
        {"name": "<b>.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )


def test_from_a_file_to_a_timetable(tab_on, tmp_path):
    tab = tab_on(quick("metric", FEW_RUNS), policies=["sign_plan"])
    upload(tab, SAMPLE.read_text())
    fit = calibrate(read_detector(SAMPLE))
    expect(tab.page.locator("#data-fit")).to_contain_text(f"{fit.free_speed:.1f} km/h")
    area = tab.page.locator("#data-graph .nsewdrag")
    area.drag_to(area, source_position={"x": 200, "y": 60}, target_position={"x": 500, "y": 62}, force=True, steps=4)
    expect(tab.by_id(data_option="end")).to_have_value(re.compile("^0[89]:"))
    tab.by_id(data_option="start").fill("06:00")
    tab.by_id(data_option="end").fill("09:00")
    expect(tab.page.locator("#data-preview")).to_contain_text("90 of 2 min")
    with tab.changing(None):
        tab.button("Apply to the road").click()
    expect(tab.page.locator("#data-applied")).to_contain_text(f"{fit.free_speed:.1f} km/hFrom the data")
    with tab.changing():
        tab.button("Use as inflow").click()
    expect(tab.page.locator("[data-slot=speed]")).to_contain_text("07:00")

    (tmp_path / "saved.toml").write_text(tab.download("Save"))
    scenario = load_scenario(tmp_path / "saved.toml")
    assert (scenario.road.free_speed, scenario.horizon) == (round(fit.free_speed, 1), 3)
    tab.button("Export").click()
    rows = list(csv.reader(io.StringIO(tab.download("Sign timetable (CSV)"))))[1:]
    assert (rows[0][0], rows[-1][1]) == ("06:00", "09:00")
    assert [float(row[2]) for row in rows] == [limit for _, limit in solve(scenario, "sign_plan").timetable]
    tab.page.locator("#sumo-lanes").fill("a20_0, a20_1")
    assert 'lanes="a20_0 a20_1"' in tab.download("SUMO speed sign (XML)")


def test_several_stations_are_a_question(tab):
    rows = [
        f"2026-03-03 0{hour}:00;{name};{flow + hour}"
        for hour in range(4)
        for name, flow in (("East", 100), ("West", 500))
    ]
    upload(tab, "\n".join(["Time;Station;Volume", *rows]))
    expect(tab.page.locator("#data-preview")).to_contain_text("One more thing is needed")
    expect(tab.by_id(data_option="column0")).to_have_value("Station")
    tab.pick(tab.by_id(data_option="value0"), "West")
    expect(tab.page.locator("#data-preview")).to_contain_text("2,006")
    tab.page.get_by_role("option", name="East").click()
    expect(tab.page.locator("#data-preview")).to_contain_text("2,412")
    upload(tab, "no numbers here")
    expect(tab.page.locator("#data-preview")).to_contain_text("This could not be read")


def test_the_user_says_what_each_column_is_and_a_reload_keeps_it(tab):
    rows = [f"2026-03-03 0{hour}:00;{7 + hour};{300 + hour};{90 - hour}" for hour in range(6)]
    upload(tab, "\n".join(["aa;bb;cc;dd", *rows]))
    expect(tab.page.locator("#data-rows td", has_text="302")).to_be_visible()
    tab.page.get_by_label("What “cc” is").select_option("flow")
    tab.page.get_by_label("What “dd” is").select_option("speed")
    tab.pick(tab.by_id(data_option="speed_unit"), "mph")
    tab.by_id(data_option="end").fill("04:00")
    for _ in range(2):
        expect(tab.page.locator("#data-preview")).to_contain_text("1,206")
        expect(tab.page.locator("#data-preview .y2title")).to_have_text("Speed (mph)")
        expect(tab.page.get_by_label("What “dd” is")).to_have_value("speed")
        expect(tab.page.locator("#data-name")).to_have_text("<b>.csv")
        tab.page.reload()
    tab.settle()


def test_a_scenario_too_large_for_a_link_says_so_and_survives_a_reload(tab_on):
    tab = tab_on(quick("metric", FEW_RUNS), policies=["instantaneous"])
    flows = np.random.default_rng(0).uniform(1000, 3000, 3600)
    upload(tab, "time (s),flow (veh/h)\n" + "\n".join(f"{second},{flow}" for second, flow in enumerate(flows)))
    with tab.changing():
        tab.button("Use as inflow").click()
    before = tab.cost("instantaneous")
    tab.button("Share").click()
    expect(tab.page.locator("#share-note")).to_contain_text("Use Save, and send the file")
    tab.page.reload()
    tab.settle()
    assert tab.cost("instantaneous") == before


def test_a_month_in_mph_opens_on_a_typical_peak_and_warns_of_its_jam(tab):
    def row(k, t):
        jammed = t.weekday() < 5 and t.day > 1 and 7 <= t.hour < 9
        return f"{t},{250 + count(k) + 100 * jammed},{20 + k % 15 if jammed else 65}"

    upload(tab, table("Time,Count,Speed (mph)", row, 288 * 21, 5, datetime(2024, 1, 1)))
    preview = tab.page.locator("#data-preview")
    expect(preview).to_contain_text("stood in a jam")
    expect(preview.locator(".definitions")).not_to_contain_text("2024-01-01")
    expect(preview.locator(".y2title")).to_have_text("Speed (mph)")
    tab.pick(tab.by_id(data_option="day"), "Sat 06 Jan")
    expect(preview).to_contain_text("2024-01-06 00:00 to")
    tab.by_id(data_option="start").fill("9 Jan 6am")
    tab.by_id(data_option="end").fill("10")
    expect(preview).to_contain_text("2024-01-09 06:00 to 2024-01-09 09:55")
    with tab.changing(None):
        tab.button("Apply to the road").click()
    expect(tab.page.locator("#data-applied")).to_contain_text("65 mphFrom the data")
    expect(tab.page.locator("#data-applied")).to_contain_text("Assumed, since the file does not give it")
    with tab.changing(None):
        tab.button("Use as inflow").click()
    expect(tab.page.locator("#warnings")).to_contain_text("stood in a jam")


def test_a_button_that_is_pressed_straight_after_typing_waits_for_the_reading_and_its_answer_stays(tab):
    upload(tab, SAMPLE.read_text())
    expect(tab.button("Apply to the road")).to_be_visible()
    readings = []

    def hold_readings(route):
        return readings.append(route) if "data-poll" in route.request.post_data else route.continue_()

    tab.page.route("**/_dash-update-component*", hold_readings)
    tab.by_id(data_option="end").fill("07:10")
    tab.button("Apply to the road").click()
    expect(tab.page.locator("#notice .note, .applied")).to_contain_text("From the data")
    assert readings
    tab.page.unroute("**/_dash-update-component*")
    expect(tab.page.locator("#data-preview .definitions")).to_contain_text("07:08")
    assert "From the data" in tab.page.locator("#data-applied").inner_text()
    upload(tab, SAMPLE.read_text() + "\n")
    expect(tab.page.locator("#data-applied")).to_be_empty()
